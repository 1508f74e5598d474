package control

import (
	"slices"
	"strings"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/interwork"
)

// A dialect puts what we want of one media gateway into its protocol, and reads what that
// says. It decides nothing about calls or circuits. Each method with a done sends at least
// one command through endpoint.command, and calls done unless that is abandoned.
type dialect interface {
	protocol() monitor.Protocol
	// version is that of the protocol, as our commands have it.
	version() string

	// connect creates the connection if it has no id, and otherwise modifies it.
	connect(c *connection, w wish, done func(*outcome))
	delete(c *connection, done func(*outcome))
	// sweep deletes whatever the endpoint has, and touches no other: they may be another node's.
	sweep(e *endpoint, done func(*outcome))
	audit(e *endpoint, q question, done func(*outcome))
	play(e *endpoint, s signal, done func(*outcome))

	// optional returns the features that connect would use, and that a wish can do without.
	optional(c *connection, s media.Settings) feature
	// loopMode returns how a circuit answers a continuity check.
	loopMode(e *endpoint, without feature) mode

	save(*saved.Connection)
	// resume reports false if the connection is of another protocol.
	resume(*saved.Connection) bool
}

// A wish is a connection as one command asks for it.
type wish struct {
	media.Settings
	mode       mode
	packetTime time.Duration // zero leaves it to the media gateway
	without    feature
}

// A question is what an audit asks.
type question uint8

const (
	isThere question = iota // of an endpoint with no connection
	whatIsHeld
	isBack // of one that has been taken out of service
)

// An outcome is what has come of a command.
type outcome struct {
	class class
	code  int // as the protocol has it

	// id names a new connection. call is set where the media gateway has
	// grouped the endpoint for it, as it may have even after a refusal.
	id, call     string
	description  string // of the media gateway's end
	sendsNothing bool   // it has left its description of the far end empty
	stats        *interwork.MediaStats

	// Of an audit.
	listed bool // it says which connections the endpoint has
	held   []string
	back   bool
}

func (r *outcome) meaning() meaning { return meanings[r.class] }

func (r *outcome) holds(id string) bool {
	return slices.ContainsFunc(r.held, func(held string) bool { return strings.EqualFold(held, id) })
}
