package h248

// A Code is an error's number (H.248.8).
type Code uint16

// The codes that a controller sends, or tells apart from the rest of their class.
const (
	CodeBadMessage          Code = 400
	CodeBadTransaction      Code = 403
	CodeBadVersion          Code = 406
	CodeTooManyTransactions Code = 413
	CodeBadAction           Code = 422
	CodeInContext           Code = 433
	CodeBadCommand          Code = 442
	CodeUnknownCommand      Code = 443
	CodeNotImplemented      Code = 501
)

var meanings = map[Code]string{
	400: "the message cannot be read",
	401: "protocol error",
	402: "not authorised",
	403: "the transaction cannot be read",
	406: "the version is not supported",
	410: "an identifier is wrong",
	411: "no such context",
	412: "no context is free",
	413: "too many transactions in one message",
	421: "the action is unknown, or does not go with the others",
	422: "the action cannot be read",
	430: "no such termination",
	431: "no termination matches the wildcard",
	432: "no termination is free",
	433: "the termination is in a context already",
	434: "the context is full",
	435: "the termination is not in that context",
	440: "unknown package",
	441: "Local or Remote is missing",
	442: "the command cannot be read",
	443: "unknown command",
	444: "unknown descriptor",
	445: "unknown property",
	446: "unknown parameter",
	447: "the descriptor does not go with the command",
	448: "a descriptor comes twice",
	449: "unknown value",
	450: "the package has no such property",
	451: "the package has no such event",
	452: "the package has no such signal",
	453: "the package has no such statistic",
	454: "the package has no such value",
	455: "the property does not go with the descriptor",
	456: "a property comes twice",
	457: "a signal or event lacks a parameter",
	458: "the event or request is not expected",
	500: "a fault in the media gateway's software",
	501: "not implemented",
	502: "not ready",
	503: "out of service",
	504: "the sender may not command it",
	505: "its ServiceChange has had no reply yet",
	506: "too many pending replies",
	510: "short of resources",
	512: "it cannot detect the event",
	513: "it cannot make the signal",
	514: "it cannot play the announcement",
	515: "the media type is not supported",
	517: "the mode is not supported",
	518: "the event buffer is full",
	521: "the termination's service is changing",
	526: "short of bandwidth",
	529: "a fault in the media gateway's hardware",
	530: "the network has failed for now",
	531: "the network has failed for good",
	532: "what is audited does not exist",
	533: "the reply is too long for the transport",
	534: "the property is read-only",
	542: "the command is not allowed on the termination",
}

// Meaning puts the code in words. It is empty for one that is rare.
func (c Code) Meaning() string { return meanings[c] }
