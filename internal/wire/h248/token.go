package h248

import "strings"

// A Token is a keyword, in its long form. Those of versions 2 and 3 are here too.
type Token string

// The kinds of transaction.
const (
	Request      Token = "Transaction"
	Reply        Token = "Reply"
	Pending      Token = "Pending"
	Ack          Token = "TransactionResponseAck"
	SegmentReply Token = "Segment"
)

// The commands.
const (
	Add             Token = "Add"
	Modify          Token = "Modify"
	Move            Token = "Move"
	Subtract        Token = "Subtract"
	AuditValue      Token = "AuditValue"
	AuditCapability Token = "AuditCapability"
	Notify          Token = "Notify"
	ServiceChange   Token = "ServiceChange"
)

// The descriptors and parameters that a controller of trunks deals in.
const (
	Address          Token = "ServiceChangeAddress"
	Audit            Token = "Audit"
	Delay            Token = "Delay"
	Error            Token = "Error"
	Events           Token = "Events"
	Local            Token = "Local"
	LocalControl     Token = "LocalControl"
	Media            Token = "Media"
	Method           Token = "Method"
	Mode             Token = "Mode"
	ObservedEvents   Token = "ObservedEvents"
	Reason           Token = "Reason"
	Remote           Token = "Remote"
	ReservedValue    Token = "ReservedValue"
	Services         Token = "Services"
	ServiceStates    Token = "ServiceStates"
	Signals          Token = "Signals"
	Statistics       Token = "Statistics"
	Stream           Token = "Stream"
	TerminationState Token = "TerminationState"
	Version          Token = "Version"

	context  Token = "Context"
	digitMap Token = "DigitMap"
	ackNow   Token = "ImmAckRequired"

	emergencyOff Token = "EmergencyOff"
)

// emergencyOffIn2 is how version 2 spells that.
const emergencyOffIn2 = "EmergencyOffToken"

// The values of Mode, of Method and of ServiceStates.
const (
	Inactive    Token = "Inactive"
	SendOnly    Token = "SendOnly"
	ReceiveOnly Token = "ReceiveOnly"
	SendReceive Token = "SendReceive"
	Loopback    Token = "Loopback"

	Restart      Token = "Restart"
	Forced       Token = "Forced"
	Graceful     Token = "Graceful"
	Disconnected Token = "Disconnected"
	Failover     Token = "Failover"
	HandOff      Token = "HandOff"

	InService    Token = "InService"
	OutOfService Token = "OutOfService"
	Test         Token = "Test"
)

// A word is a keyword only in some places (B.2, note 2): an event's parameter may
// well be named "l". So each list has the keywords of one place, as long/compact.
const (
	transactionWords = "Transaction/T Reply/P Pending/PN TransactionResponseAck/K Segment/SM Error/ER"
	commandWords     = "Add/A Modify/MF Move/MV Subtract/S AuditValue/AV AuditCapability/AC Notify/N ServiceChange/SC "
	contextWords     = "Topology/TP Priority/PR Emergency/EG EmergencyOff/EGO IEPSCall/IEPS ContextAttr/CT "
	descriptorWords  = "Media/M Modem/MD Mux/MX Events/E Signals/SG DigitMap/DM EventBuffer/EB ObservedEvents/OE Statistics/SA Packages/PG "
	streamWords      = "Local/L Remote/R LocalControl/O Statistics/SA "
	eventWords       = "Stream/ST KeepActive/KA Embed/EM DigitMap/DM ImmediateNotify/NBIN RegulatedNotify/NBRN NeverNotify/NBNN ResetEventsDescriptor/RSE"
	signalWords      = "Stream/ST KeepActive/KA SignalType/SY Duration/DR NotifyCompletion/NC SPADirection/SPADI SPARequestID/SPARQ Intersignal/SPAIS"
)

// A vocabulary has each spelling of some keywords, in lower case.
type vocabulary map[string]Token

// compact is filled as the vocabularies are made.
var compact = map[Token]string{}

func words(list string) vocabulary {
	v := vocabulary{}
	for pair := range strings.FieldsSeq(list) {
		long, short, _ := strings.Cut(pair, "/")
		v[strings.ToLower(long)], v[strings.ToLower(short)], compact[Token(long)] = Token(long), Token(long), short
	}
	if v.find(string(emergencyOff)) != "" {
		v[strings.ToLower(emergencyOffIn2)] = emergencyOff
	}
	return v
}

func (v vocabulary) find(word string) Token {
	var buffer [len(Ack) + 1]byte
	if len(word) > len(buffer) {
		return ""
	}
	for i := range len(word) {
		buffer[i] = word[i] | 0x20 // keywords have only letters and digits
	}
	return v[string(buffer[:len(word)])]
}

var (
	inMessage     = words(transactionWords)
	inTransaction = words("Context/C ImmAckRequired/IA Error/ER")
	commands      = words(commandWords)
	inCommand     = words(descriptorWords + "Audit/AT Services/SV Error/ER")

	// within has the keywords that may stand in each keyword's braces, other than a command's.
	within = map[Token]vocabulary{
		Request: inTransaction, Reply: inTransaction,
		context:            words(commandWords + contextWords + "ContextAudit/CA Error/ER"),
		"ContextAudit":     words(contextWords + "EmergencyValue/EGV ANDLgc/ANDLgc ORLgc/ORLgc"),
		"ContextAttr":      words("ContextList/CLT"),
		"Topology":         words("Bothway/BW Isolate/IS Oneway/OW OnewayBoth/OWB OnewayExternal/OWE Stream/ST"),
		Audit:              words(descriptorWords),
		Media:              words(streamWords + "Stream/ST TerminationState/TS"),
		Stream:             words(streamWords),
		LocalControl:       words("Mode/MO ReservedValue/RV ReservedGroup/RG"),
		TerminationState:   words("ServiceStates/SI Buffer/BF"),
		Signals:            words("SignalList/SL"),
		"Embed":            words("Signals/SG Events/E"),
		"RegulatedNotify":  words("Embed/EM"),
		"NotifyCompletion": words("TimeOut/TO IntByEvent/IBE IntBySigDescr/IBS OtherReason/OR Iteration/IR"),
		Services: words(descriptorWords + "Method/MT Reason/RE Delay/DL ServiceChangeAddress/AD Profile/PF MgcIdToTry/MG " +
			"Version/V ServiceChangeInc/SIC"),
	}

	// parameters has those that may stand in the braces of an event or signal, by where it is.
	parameters = map[Token]vocabulary{
		Events: words(eventWords), "EventBuffer": words("Stream/ST"), ObservedEvents: words("Stream/ST"),
		Signals: words(signalWords), "SignalList": words(signalWords),
	}

	// values has those that may follow a keyword's equals sign.
	values = map[Token]vocabulary{
		Mode:             words("Inactive/IN SendOnly/SO ReceiveOnly/RC SendReceive/SR Loopback/LB"),
		Method:           words("Restart/RS Forced/FO Graceful/GR Disconnected/DC Failover/FL HandOff/HO"),
		ServiceStates:    words("InService/IV OutOfService/OS Test/TE"),
		AuditValue:       words("Context/C"),
		AuditCapability:  words("Context/C"),
		"Buffer":         words("LockStep/SP"),
		"SignalType":     words("OnOff/OO TimeOut/TO Brief/BR"),
		"SPADirection":   words("External/EX Internal/IT Both/B"),
		"EmergencyValue": words("Emergency/EG EmergencyOff/EGO"),
		"Modem":          words("SynchISDN/SN"),
		"Mux":            words("Nx64Kservice/N64"),
	}
)

func (t Token) isCommand() bool { return t != "" && commands.find(string(t)) == t }
