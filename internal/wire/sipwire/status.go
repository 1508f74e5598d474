package sipwire

import "strconv"

// A Status is a response's status code.
type Status uint16

// The statuses that the gateway itself gives or acts on.
const (
	StatusTrying              Status = 100
	StatusRinging             Status = 180
	StatusForwarded           Status = 181
	StatusQueued              Status = 182
	StatusProgress            Status = 183
	StatusDialogTerminated    Status = 199
	StatusOK                  Status = 200
	StatusBadRequest          Status = 400
	StatusUnauthorized        Status = 401
	StatusForbidden           Status = 403
	StatusNotFound            Status = 404
	StatusMethodNotAllowed    Status = 405
	StatusProxyAuthentication Status = 407
	StatusTimeout             Status = 408
	StatusUnsupportedMedia    Status = 415
	StatusUnsupportedScheme   Status = 416
	StatusBadExtension        Status = 420
	StatusIntervalTooSmall    Status = 422
	StatusIntervalTooBrief    Status = 423
	StatusNoSuchCall          Status = 481
	StatusLoop                Status = 482
	StatusTooManyHops         Status = 483
	StatusAddressIncomplete   Status = 484
	StatusTerminated          Status = 487
	StatusNotAcceptable       Status = 488
	StatusPending             Status = 491
	StatusServerError         Status = 500
	StatusNotImplemented      Status = 501
	StatusUnavailable         Status = 503
	StatusServerTimeout       Status = 504
	StatusVersionUnsupported  Status = 505
	StatusTooLarge            Status = 513
)

// Final reports whether the status ends a transaction.
func (s Status) Final() bool { return s >= 200 }

// Success reports whether the status is 2xx.
func (s Status) Success() bool { return s >= 200 && s < 300 }

var codes = func() (text [700]string) {
	for i := range text {
		text[i] = strconv.Itoa(i)
	}
	return text
}()

// String returns the three digits.
func (s Status) String() string {
	if int(s) < len(codes) {
		return codes[s]
	}
	return strconv.Itoa(int(s))
}

// Phrase returns the status's usual reason phrase.
func (s Status) Phrase() string {
	if p, ok := phrases[s]; ok {
		return p
	}
	return "Call Failed"
}

var phrases = map[Status]string{
	100: "Trying", 180: "Ringing", 181: "Call Is Being Forwarded", 182: "Queued", 183: "Session Progress",
	199: "Early Dialog Terminated", 200: "OK",
	300: "Multiple Choices", 301: "Moved Permanently", 302: "Moved Temporarily", 380: "Alternative Service",
	400: "Bad Request", 401: "Unauthorized", 402: "Payment Required", 403: "Forbidden", 404: "Not Found",
	405: "Method Not Allowed", 406: "Not Acceptable", 407: "Proxy Authentication Required",
	408: "Request Timeout", 410: "Gone", 413: "Request Entity Too Large", 414: "Request-URI Too Long",
	415: "Unsupported Media Type", 416: "Unsupported URI Scheme", 420: "Bad Extension",
	421: "Extension Required", 422: "Session Interval Too Small", 428: "Use Identity Header", 433: "Anonymity Disallowed",
	436: "Bad Identity Info", 437: "Unsupported Credential", 438: "Invalid Identity Header",
	480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 482: "Loop Detected",
	483: "Too Many Hops", 484: "Address Incomplete", 485: "Ambiguous", 486: "Busy Here",
	487: "Request Terminated", 488: "Not Acceptable Here", 491: "Request Pending",
	500: "Server Internal Error", 501: "Not Implemented", 502: "Bad Gateway", 503: "Service Unavailable",
	504: "Server Time-out", 505: "Version Not Supported", 513: "Message Too Large",
	600: "Busy Everywhere", 603: "Decline", 604: "Does Not Exist Anywhere", 606: "Not Acceptable",
	607: "Unwanted", 608: "Rejected",
}

// A Fault says why a message cannot be used, and what to answer if it is a
// request. Its text never quotes the message, so it is safe to log and to send.
type Fault struct {
	Status Status
	Text   string
}

func (f *Fault) Error() string { return f.Text }

// Malformed returns the fault that is answered with 400.
func Malformed(text string) *Fault { return &Fault{Status: StatusBadRequest, Text: text} }
