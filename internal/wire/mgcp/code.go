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

// IsAck reports whether the code acknowledges a response of ours. Codes go by their first digit.
func (c Code) IsAck() bool { return c/100 == 0 }

// IsProvisional reports whether a final response is still to come.
func (c Code) IsProvisional() bool { return c/100 == 1 }
