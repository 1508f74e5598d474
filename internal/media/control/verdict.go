package control

import (
	"tandem/internal/wire/mgcp"
	"tandem/isup"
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

// A meaning is the verdict on a class of return codes for each command that we
// send, and the cause of a call that is refused its connection so.
type meaning struct {
	crcx, mdcx, auep, dlcx, rqnt verdict
	cause                        isup.Cause
}

const (
	failure     = isup.CauseTemporaryFailure
	unavailable = isup.CauseResourceUnavailable
	noBearer    = isup.CauseBearerNotImplemented
)

// meanings is the whole of our reading of return codes. Only missing ends a call
// that has its connection. A refused CRCX is mostly unknown, since a connection
// left from some earlier fault would explain it.
var meanings = map[mgcp.Class]meaning{
	mgcp.Success:       {accepted, accepted, accepted, accepted, accepted, 0},
	mgcp.Unspecified:   {unknown, ambiguous, busy, ambiguous, busy, unavailable},
	mgcp.Undefined:     {unknown, busy, busy, busy, busy, unavailable},
	mgcp.Busy:          {busy, busy, busy, busy, busy, unavailable},
	mgcp.Exhausted:     {unknown, busy, busy, busy, busy, unavailable},
	mgcp.Restarting:    {unknown, unknown, busy, barred, busy, failure},
	mgcp.Interrupted:   {unknown, unknown, unknown, unknown, unknown, failure},
	mgcp.OutOfService:  {unknown, missing, missing, barred, barred, failure},
	mgcp.NoConnection:  {unknown, missing, declined, missing, barred, failure},
	mgcp.Incompatible:  {unknown, declined, declined, barred, barred, unavailable},
	mgcp.BadMedia:      {declined, declined, declined, declined, declined, noBearer},
	mgcp.BadPacketTime: {declined, declined, declined, declined, declined, noBearer},
	mgcp.BadMode:       {unknown, declined, declined, declined, declined, unavailable},
	mgcp.BadOption:     {unknown, declined, declined, declined, declined, unavailable},
	mgcp.Unsupported:   {unknown, declined, declined, declined, declined, unavailable},
}

func meaningOf(response *mgcp.Message) meaning { return meanings[response.Code.Class()] }
