package mapping

import "tandem/isup"

// A Status is a SIP status code.
type Status uint16

// statusOf is RFC 3398 7.2.4.1, with causes 24 and 25 from RFC 5079 and 8.2.6.1.
// The RFC leaves 16 and 44 unmapped, but an unanswered INVITE needs some response.
var statusOf = map[isup.Cause]Status{
	1: 404, 2: 404, 3: 404, 16: 480, 17: 486, 18: 408, 19: 480, 20: 480, 21: 403, 22: 410, 23: 410,
	24: 433, 25: 483, 26: 404, 27: 502, 28: 484, 29: 501, 31: 480,
	34: 503, 38: 503, 41: 503, 42: 503, 44: 503, 47: 503,
	55: 403, 57: 403, 58: 503, 65: 488, 70: 488, 79: 501, 87: 403, 88: 503,
	102: 504, 111: 500, 127: 500,
}

// causeOf is RFC 3398 8.2.6.1, with 433 from RFC 5079. 3xx is not followed.
var causeOf = map[Status]isup.Cause{
	300: 23, 301: 22, 302: 23, 305: 23, 380: 23,
	400: 41, 401: 21, 402: 21, 403: 21, 404: 1, 405: 63, 406: 79, 407: 21, 408: 102, 410: 22,
	413: 127, 414: 127, 415: 79, 416: 127, 420: 127, 421: 127, 423: 127, 433: 24,
	480: 18, 481: 41, 482: 25, 483: 25, 484: 28, 485: 1, 486: 17,
	500: 41, 501: 79, 502: 38, 503: 41, 504: 102, 505: 127, 513: 127,
	600: 17, 603: 21, 604: 1,
}

// StatusOf returns the final response for a call that failed with a cause.
func StatusOf(cause isup.Cause, where isup.Location) Status {
	if cause == isup.CauseCallRejected && where == isup.LocationUser {
		return 603
	}
	if status, ok := statusOf[cause]; ok {
		return status
	}
	return 500
}

// CauseOf returns the cause for a final response that has no Reason header.
// warning is the code of its Warning header, or zero.
func CauseOf(status Status, warning int) (isup.Cause, isup.Location) {
	where := isup.LocationBeyond
	if status >= 600 {
		where = isup.LocationUser
	}
	// 304, 305 and 370 speak of the bearer: media type, format and bandwidth (RFC 3261 20.43).
	if (status == 488 || status == 606) && (warning == 304 || warning == 305 || warning == 370) {
		return isup.CauseBearerNotImplemented, where
	}
	if cause, ok := causeOf[status]; ok {
		return cause, where
	}
	return isup.CauseNormalUnspecified, where
}
