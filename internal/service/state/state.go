// Package state stores what outlives a node, in a folder or in etcd, and says which
// of the nodes that share it is active. It knows nothing of what the values mean.
// Nothing here may be called inside the loop, unless it says so.
package state

import (
	"context"
	"errors"
	"time"
)

// Tick is how often a node calls Claim while it stands by, and Hold while it is active.
const Tick = 100 * time.Millisecond

var (
	// ErrReplaced says that another node is active.
	ErrReplaced = errors.New("another node has become active")
	// ErrEmptied says that the store has been emptied, and all must be written again.
	ErrEmptied = errors.New("the store has been emptied")
)

// A Store is one node's view of the state that it shares. Hold may be called
// during a Load or Write, and Standing and Sure at any time.
type Store interface {
	// Claim reports whether this node has become the active one. Unless it is to take the place, it only looks.
	Claim(ctx context.Context, take bool) (bool, error)
	// Hold keeps this node's place. It may also be called by one that has gone active without a Claim.
	Hold(ctx context.Context) error
	// Sure reports whether no other node can have become active by now. It does not block.
	Sure() bool
	// Resign lets a standby become active at once.
	Resign(ctx context.Context) error
	// Standing says who else was there at the last Claim or Hold. It does not block.
	Standing() Standing

	// Load gives each entry to a function, which may keep it. After an error, the rest are lost.
	Load(ctx context.Context, each func(key string, value []byte)) error
	// Write makes some changes, each to a different key. After an error, any of them may have been made.
	Write(ctx context.Context, changes []Change) error

	// Close leaves the entries, and takes away what stands for this node.
	Close(ctx context.Context)
}

// A Change sets a key, or deletes it if the value is nil.
type Change struct {
	Key   string
	Value []byte
}

// A Node is a process that shares a store.
type Node struct {
	// Name is empty in a standby that is about to leave, which is not listed.
	Name string `json:"name"`
	// Started says that it is active, and has opened its sockets and taken on the calls.
	Started bool `json:"started,omitempty"`
	// Listen and Socket are its admin addresses, each with its host's name, or empty.
	Listen string `json:"listen,omitempty"`
	Socket string `json:"socket,omitempty"`
	// Replacement says that another process has those, and it waits for them.
	Replacement bool `json:"replacement,omitempty"`
}

// WaitsFor reports whether the node waits for an admin address that is also another's.
func (n Node) WaitsFor(other Node) bool {
	return n.Replacement && (n.Listen != "" && n.Listen == other.Listen || n.Socket != "" && n.Socket == other.Socket)
}

// A Standing is the other nodes.
type Standing struct {
	Active   Node // if it is another, and known
	Standbys []Node
}
