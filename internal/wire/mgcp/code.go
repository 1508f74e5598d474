package mgcp

// A Code is a response's return code (RFC 3435 2.4).
type Code uint16

// The return codes that a call agent sends.
const (
	CodeAck            Code = 0
	CodeOK             Code = 200
	CodeUnknownCommand Code = 504
	CodeProtocolError  Code = 510
	CodeBadVersion     Code = 528
	CodeUnknownRestart Code = 536
)

// A Class is the return codes that call for the same response. The classes are
// RFC 3661's categories, divided where a call agent can do better for some codes.
type Class uint8

// The classes.
const (
	Unsupported     Class = iota // the command would fail again
	Acknowledgement              // of a response of ours
	Provisional                  // a final response is still to come
	Success
	Unspecified   // transient, with no reason given
	Undefined     // transient, with no meaning for the commands that we send
	Busy          // transient, and nothing was done
	Exhausted     // short of something, perhaps only for now
	Restarting    // the endpoint takes no command yet
	Interrupted   // the command was begun and not finished
	OutOfService  // the endpoint can carry no call
	NoConnection  // the media gateway has no such connection
	Incompatible  // it takes no command from us
	BadMedia      // it refuses what the far end described
	BadPacketTime // it refuses the packet time
	BadMode       // it refuses the connection mode
	BadOption     // the command might succeed with fewer options
)

// classes has each error code of RFC 3435 2.4, under its category in RFC 3661 2.3.
var classes = map[Code]Class{
	// Temporary failure.
	400: Unspecified,
	403: Busy,        // resources
	404: Busy,        // bandwidth
	405: Restarting,  // the endpoint
	406: Interrupted, // timed out
	409: Busy,        // overload

	// Service failure. RFC 2705's media gateways mean 403 by 502, and 405 by 520 (RFC 3661 3.2).
	501: OutOfService, // not ready
	502: Exhausted,    // resources
	520: Restarting,   // the endpoint
	529: OutOfService, // hardware
	531: OutOfService, // the span

	// State mismatch.
	401: Undefined,    // off hook
	402: Undefined,    // on hook
	515: NoConnection, // by its own identifier
	516: NoConnection, // by its call's
	519: Unsupported,  // no digit map
	540: Exhausted,    // connections on the endpoint

	// Remote connection descriptor error.
	505: BadMedia, // unsupported
	506: BadMedia, // at odds with our options
	509: BadMedia, // faulty
	527: BadMedia, // missing

	// Provisioning mismatch.
	500: OutOfService, // no such endpoint
	503: Unsupported,  // wildcard
	504: Unsupported,  // command
	507: BadOption,    // some function
	508: Unsupported,  // quarantine handling
	510: Unsupported,  // protocol error
	511: Unsupported,  // extension
	512: Unsupported,  // event
	513: Unsupported,  // signal
	514: Unsupported,  // announcement
	517: BadMode,
	518: BadOption,    // package
	522: Unsupported,  // no such event or signal
	523: Unsupported,  // action
	524: BadOption,    // inconsistent
	525: BadOption,    // extension
	526: Exhausted,    // bandwidth; RFC 2705's media gateways mean 404
	528: Incompatible, // version
	532: BadOption,    // value
	534: BadMedia,     // no codec in common
	536: Unsupported,  // restart method
	537: Unsupported,  // digit map extension
	538: Unsupported,  // an event's or signal's parameter
	539: BadOption,    // parameter
	541: BadOption,    // invalid

	// No category.
	407: Interrupted,  // aborted
	410: Undefined,    // no free endpoint
	521: Incompatible, // it has another call agent
	530: Unsupported,  // channel associated signalling
	533: Unsupported,  // the response is too large
	535: BadPacketTime,
}

// Class returns the code's class. One that has no definition goes by its first digit (2.4).
func (c Code) Class() Class {
	if class, defined := classes[c]; defined {
		return class
	}
	switch int(c) / 100 {
	case 0:
		return Acknowledgement
	case 1:
		return Provisional
	case 2:
		return Success
	case 3:
		return Incompatible
	case 4:
		return Undefined
	}
	return Unsupported
}

// Success reports whether the command was carried out.
func (c Code) Success() bool { return c.Class() == Success }
