package control

import "tandem/isup"

// A class is the responses, of either protocol, that call for the same action.
type class uint8

const (
	unsupported class = iota // the command would fail again
	success
	unanswered
	unspecified   // transient, with no reason given
	overloaded    // transient, and nothing was done
	exhausted     // short of something, perhaps only for now; or transient in some other way
	restarting    // the endpoint takes no command yet
	interrupted   // the command was begun and not finished
	outOfService  // the endpoint can carry no call
	noConnection  // the media gateway has no such connection
	incompatible  // it takes no command from us
	badMedia      // it refuses what the far end described
	badPacketTime // it refuses the packet time
	badMode       // it refuses the connection's mode
	badOption     // the command might succeed with fewer options
)

// A verdict is what a response means for the command that it answers.
type verdict uint8

const (
	accepted  verdict = iota
	declined          // nothing changed, and the command would fail again
	busy              // nothing changed, and it may succeed shortly
	unknown           // the endpoint may not be as we think
	ambiguous         // busy, or else osmo-mgw's word for missing
	missing           // the connection has gone
	barred            // the endpoint can take no new call
)

// A meaning is the verdict on a class for each command that we send, and the
// cause of a call that is refused its connection so.
type meaning struct {
	create, modify, audit, sweep, play verdict
	cause                              isup.Cause
}

const (
	failure     = isup.CauseTemporaryFailure
	unavailable = isup.CauseResourceUnavailable
	noBearer    = isup.CauseBearerNotImplemented
)

// meanings is the whole of our reading of responses. Only missing ends a call that
// has its connection. A refused creation is mostly unknown, since a connection
// left from some earlier fault would explain it.
var meanings = [...]meaning{
	success:       {accepted, accepted, accepted, accepted, accepted, 0},
	unanswered:    {unknown, unknown, unknown, unknown, unknown, failure},
	unspecified:   {unknown, ambiguous, busy, ambiguous, busy, unavailable},
	overloaded:    {busy, busy, busy, busy, busy, unavailable},
	exhausted:     {unknown, busy, busy, busy, busy, unavailable},
	restarting:    {unknown, unknown, busy, barred, busy, failure},
	interrupted:   {unknown, unknown, unknown, unknown, unknown, failure},
	outOfService:  {unknown, missing, missing, barred, barred, failure},
	noConnection:  {unknown, missing, declined, missing, barred, failure},
	incompatible:  {unknown, declined, declined, barred, barred, unavailable},
	badMedia:      {declined, declined, declined, declined, declined, noBearer},
	badPacketTime: {declined, declined, declined, declined, declined, noBearer},
	badMode:       {unknown, declined, declined, declined, declined, unavailable},
	badOption:     {unknown, declined, declined, declined, declined, unavailable},
	unsupported:   {unknown, declined, declined, declined, declined, unavailable},
}
