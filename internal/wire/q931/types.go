package q931

import "fmt"

// A MessageType says what a message is for (4.4).
type MessageType uint8

// The messages of basic call control.
const (
	Alerting        MessageType = 0x01
	CallProceeding  MessageType = 0x02
	Progress        MessageType = 0x03
	Setup           MessageType = 0x05
	Connect         MessageType = 0x07
	SetupAck        MessageType = 0x0D
	ConnectAck      MessageType = 0x0F
	Disconnect      MessageType = 0x45
	Restart         MessageType = 0x46
	Release         MessageType = 0x4D
	RestartAck      MessageType = 0x4E
	ReleaseComplete MessageType = 0x5A
	Facility        MessageType = 0x62
	Notify          MessageType = 0x6E
	StatusEnquiry   MessageType = 0x75
	Information     MessageType = 0x7B
	Status          MessageType = 0x7D
)

var messageNames = [256]string{
	Alerting: "ALERTING", CallProceeding: "CALL PROCEEDING", Progress: "PROGRESS", Setup: "SETUP", Connect: "CONNECT",
	SetupAck: "SETUP ACKNOWLEDGE", ConnectAck: "CONNECT ACKNOWLEDGE", Disconnect: "DISCONNECT", Restart: "RESTART",
	Release: "RELEASE", RestartAck: "RESTART ACKNOWLEDGE", ReleaseComplete: "RELEASE COMPLETE", Facility: "FACILITY",
	Notify: "NOTIFY", StatusEnquiry: "STATUS ENQUIRY", Information: "INFORMATION", Status: "STATUS",
}

// Known reports whether t is one of the constants.
func (t MessageType) Known() bool { return messageNames[t] != "" }

func (t MessageType) String() string {
	if t.Known() {
		return messageNames[t]
	}
	return fmt.Sprintf("message type %#02x", uint8(t))
}

// An ElementID names an information element (4.5.1).
type ElementID uint8

// The elements of codeset 0 that are recognised.
const (
	IDBearer              ElementID = 0x04
	IDCause               ElementID = 0x08
	IDCallIdentity        ElementID = 0x10
	IDCallState           ElementID = 0x14
	IDChannel             ElementID = 0x18
	IDFacility            ElementID = 0x1C
	IDProgress            ElementID = 0x1E
	IDNetworkFacilities   ElementID = 0x20
	IDNotification        ElementID = 0x27
	IDDisplay             ElementID = 0x28
	IDDate                ElementID = 0x29
	IDKeypad              ElementID = 0x2C
	IDSignal              ElementID = 0x34
	IDConnectedNumber     ElementID = 0x4C
	IDConnectedSubaddress ElementID = 0x4D
	IDCallingNumber       ElementID = 0x6C
	IDCallingSubaddress   ElementID = 0x6D
	IDCalledNumber        ElementID = 0x70
	IDCalledSubaddress    ElementID = 0x71
	IDRedirectingNumber   ElementID = 0x74
	IDRedirectionNumber   ElementID = 0x76
	IDTransitNetwork      ElementID = 0x78
	IDRestart             ElementID = 0x79
	IDLowLayer            ElementID = 0x7C
	IDHighLayer           ElementID = 0x7D
	IDUserUser            ElementID = 0x7E
	IDMoreData            ElementID = 0xA0
	IDSendingComplete     ElementID = 0xA1
	IDRepeat              ElementID = 0xD2
)

var elementNames = [256]string{
	IDBearer: "Bearer capability", IDCause: "Cause", IDCallIdentity: "Call identity", IDCallState: "Call state",
	IDChannel: "Channel identification", IDFacility: "Facility", IDProgress: "Progress indicator",
	IDNetworkFacilities: "Network-specific facilities", IDNotification: "Notification indicator", IDDisplay: "Display", IDDate: "Date/time",
	IDKeypad: "Keypad facility", IDSignal: "Signal", IDConnectedNumber: "Connected number", IDConnectedSubaddress: "Connected subaddress",
	IDCallingNumber: "Calling party number", IDCallingSubaddress: "Calling party subaddress",
	IDCalledNumber: "Called party number", IDCalledSubaddress: "Called party subaddress",
	IDRedirectingNumber: "Redirecting number", IDRedirectionNumber: "Redirection number", IDTransitNetwork: "Transit network selection",
	IDRestart: "Restart indicator", IDLowLayer: "Low layer compatibility", IDHighLayer: "High layer compatibility", IDUserUser: "User-user",
	IDMoreData: "More data", IDSendingComplete: "Sending complete", IDRepeat: "Repeat indicator",
}

// Single reports whether the element is one octet in all.
func (id ElementID) Single() bool { return id&0x80 != 0 }

// Shift reports whether the element changes the codeset.
func (id ElementID) Shift() bool { return id&0xF0 == 0x90 }

// mustComprehend reports whether a receiver that does not know the element must refuse its message.
func (id ElementID) mustComprehend() bool { return id&0xF0 == 0 }

func (id ElementID) known() bool { return id.Shift() || elementNames[id] != "" }

// String returns the element's name in codeset 0.
func (id ElementID) String() string {
	switch {
	case id.Shift():
		return "Shift"
	case id.known():
		return elementNames[id]
	}
	return fmt.Sprintf("element %#02x", uint8(id))
}

// Name returns the element's name.
func (e Element) Name() string {
	if e.Codeset != 0 && !e.ID.Shift() {
		return fmt.Sprintf("element %#02x of codeset %d", uint8(e.ID), e.Codeset)
	}
	return e.ID.String()
}

// A State is the state of a call, with the same number at both sides (2.1, 2.2).
// Outgoing and incoming are as the user sees them.
type State uint8

// The states.
const (
	Null                 State = 0
	CallInitiated        State = 1
	OverlapSending       State = 2
	OutgoingProceeding   State = 3
	CallDelivered        State = 4
	CallPresent          State = 6
	CallReceived         State = 7
	ConnectRequest       State = 8
	IncomingProceeding   State = 9
	Active               State = 10
	DisconnectRequest    State = 11
	DisconnectIndication State = 12
	ReleaseRequest       State = 19
	OverlapReceiving     State = 25
	RestartRequest       State = 61 // of the global call reference
)

var stateNames = map[State]string{
	Null: "null", CallInitiated: "call initiated", OverlapSending: "overlap sending", OutgoingProceeding: "outgoing call proceeding",
	CallDelivered: "call delivered", CallPresent: "call present", CallReceived: "call received", ConnectRequest: "connect request",
	IncomingProceeding: "incoming call proceeding", Active: "active", DisconnectRequest: "disconnect request",
	DisconnectIndication: "disconnect indication", ReleaseRequest: "release request", OverlapReceiving: "overlap receiving",
	RestartRequest: "restart request",
}

func (s State) String() string {
	if name, ok := stateNames[s]; ok {
		return name
	}
	return fmt.Sprint("state ", uint8(s))
}
