package control

import "tandem/internal/wire/mgcp"

// mgcpClasses has each error code of RFC 3435 2.4, under its category in RFC 3661 2.3.
var mgcpClasses = map[mgcp.Code]class{
	// Temporary failure.
	400: unspecified,
	403: overloaded,  // resources
	404: overloaded,  // bandwidth
	405: restarting,  // the endpoint
	406: interrupted, // timed out
	409: overloaded,  // overload

	// Service failure. RFC 2705's media gateways mean 403 by 502, and 405 by 520 (RFC 3661 3.2).
	501: outOfService, // not ready
	502: exhausted,    // resources
	520: restarting,   // the endpoint
	529: outOfService, // hardware
	531: outOfService, // the span

	// State mismatch.
	401: exhausted,    // off hook
	402: exhausted,    // on hook
	515: noConnection, // by its own identifier
	516: noConnection, // by its call's
	519: unsupported,  // no digit map
	540: exhausted,    // connections on the endpoint

	// Remote connection descriptor error.
	505: badMedia, // unsupported
	506: badMedia, // at odds with our options
	509: badMedia, // faulty
	527: badMedia, // missing

	// Provisioning mismatch.
	500: outOfService, // no such endpoint
	503: unsupported,  // wildcard
	504: unsupported,  // command
	507: badOption,    // some function
	508: unsupported,  // quarantine handling
	510: unsupported,  // protocol error
	511: unsupported,  // extension
	512: unsupported,  // event
	513: unsupported,  // signal
	514: unsupported,  // announcement
	517: badMode,
	518: badOption,    // package
	522: unsupported,  // no such event or signal
	523: unsupported,  // action
	524: badOption,    // inconsistent
	525: badOption,    // extension
	526: exhausted,    // bandwidth; RFC 2705's media gateways mean 404
	528: incompatible, // version
	532: badOption,    // value
	534: badMedia,     // no codec in common
	536: unsupported,  // restart method
	537: unsupported,  // digit map extension
	538: unsupported,  // an event's or signal's parameter
	539: badOption,    // parameter
	541: badOption,    // invalid

	// No category.
	407: interrupted,  // aborted
	410: exhausted,    // no free endpoint
	521: incompatible, // it has another call agent
	530: unsupported,  // channel associated signalling
	533: unsupported,  // the response is too large
	535: badPacketTime,
}

// mgcpClass returns the class of a final response. A code that has no definition goes by its first digit (2.4).
func mgcpClass(code mgcp.Code) class {
	if class, defined := mgcpClasses[code]; defined {
		return class
	}
	switch int(code) / 100 {
	case 2:
		return success
	case 3:
		return incompatible
	case 4:
		return exhausted
	}
	return unsupported
}
