// Package api holds the documents of the admin API, version 1, and a client
// for it. Fields may be added; none is ever removed or given another meaning.
package api

import (
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/observe/records"
	"tandem/isup"
)

// Root is the start of every path.
const Root = "/api/v1/"

// An Error is the body of every response that is not a success.
type Error struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// Status sums up a gateway.
type Status struct {
	Run     string    `json:"run"`
	Started time.Time `json:"started"`
	Now     time.Time `json:"now"`
	Config  string    `json:"config"`

	Ready    bool   `json:"ready"`
	Reason   string `json:"reason,omitempty"` // why it is not ready
	Draining bool   `json:"draining"`
	Role     Role   `json:"role"`
	State    *State `json:"state,omitempty"` // if calls are saved

	ActiveCalls int   `json:"active_calls"`
	Links       Share `json:"links"`
	Trunks      Share `json:"trunks"`

	ShowWithheld bool            `json:"show_withheld"`
	Alarms       []monitor.Alarm `json:"alarms"` // the oldest MaxAlarms
	AlarmCount   int             `json:"alarm_count"`
}

// MaxAlarms bounds the alarms of a Status: each circuit can have its own.
const MaxAlarms = 200

// A Share says how many of some things are in service.
type Share struct {
	InService int `json:"in_service"`
	Total     int `json:"total"`
}

// Links describes everything that trunks with circuits depend on.
type Links struct {
	Links         []Link         `json:"links"`
	Destinations  []Destination  `json:"destinations"`
	MediaGateways []MediaGateway `json:"media_gateways"`
}

// A LinkState is how far a link is into service.
type LinkState string

// The states of a link.
const (
	LinkClosed   LinkState = "closed" // no association
	LinkDown     LinkState = "down"
	LinkInactive LinkState = "inactive"
	LinkActive   LinkState = "active"
)

// LinkStates lists the states of a link.
var LinkStates = []LinkState{LinkClosed, LinkDown, LinkInactive, LinkActive}

// A Link is a signalling link of any kind.
type Link struct {
	Name     string    `json:"name"`
	Kind     string    `json:"kind"`
	Network  string    `json:"network,omitempty"`
	State    LinkState `json:"state"`
	Since    time.Time `json:"since,omitzero"`
	Reason   string    `json:"reason,omitempty"` // why it is not active
	Endpoint string    `json:"endpoint"`
	Listen   bool      `json:"listen"`
	Peer     string    `json:"peer,omitempty"`
	Sent     uint64    `json:"sent"`
	Received uint64    `json:"received"`
	Dropped  uint64    `json:"dropped"`
	Lost     uint64    `json:"lost"`
	// Disabled is set while an operator has it out of service.
	Disabled bool     `json:"disabled"`
	Contexts []uint32 `json:"routing_contexts,omitempty"` // those that it sends in
	Streams  int      `json:"streams,omitempty"`
	Paths    []Path   `json:"paths,omitempty"`
}

// A PathState says whether one of a peer's addresses answers.
type PathState string

// The states of a path.
const (
	PathUp          PathState = "up"
	PathDown        PathState = "down"
	PathUnconfirmed PathState = "unconfirmed" // it has never answered
)

// A Path is the way to one of the addresses of a link's SCTP peer.
type Path struct {
	Address string    `json:"address"`
	State   PathState `json:"state"`
	Primary bool      `json:"primary"`
}

// A Destination is a signalling point that a trunk leads to.
type Destination struct {
	Network   string   `json:"network"`
	PointCode uint32   `json:"point_code"`
	Available bool     `json:"available"`
	Links     []string `json:"links"` // those that can reach it now
	Discarded uint64   `json:"discarded"`
}

// A MediaGateway is one that the node controls.
type MediaGateway struct {
	Address     string       `json:"address"`
	State       GatewayState `json:"state"`
	Since       time.Time    `json:"since,omitzero"`
	Trunks      []string     `json:"trunks"`
	Endpoints   Share        `json:"endpoints"`
	Connections int          `json:"connections"`

	Protocol string `json:"protocol"` // mgcp or h248
	Version  string `json:"version"`
	// Lacks lists the optional features that it has refused.
	Lacks      []string `json:"lacks,omitempty"`
	Commands   uint64   `json:"commands"`
	Repeats    uint64   `json:"repeats"`
	Unanswered uint64   `json:"unanswered"`
	Refused    uint64   `json:"refused"`
}

// A GatewayState is what is known of a media gateway's health.
type GatewayState string

// The states of a media gateway.
const (
	GatewayStarting GatewayState = "starting"
	GatewayUp       GatewayState = "up"
	GatewayDown     GatewayState = "down"
)

// Trunks lists the trunks in the configuration's order.
type Trunks struct {
	Trunks []Trunk `json:"trunks"`
}

// A Trunk has circuits or peers, whatever its signalling.
type Trunk struct {
	Name        string               `json:"name"`
	Kind        string               `json:"kind"`
	Role        string               `json:"role"`
	Ready       bool                 `json:"ready"`
	ActiveCalls int                  `json:"active_calls"`
	Circuits    map[CircuitState]int `json:"circuits,omitempty"`
	Peers       []Peer               `json:"peers,omitempty"`
	// Blocked is for a SIP trunk, and Registered for one that registers.
	Blocked    bool  `json:"blocked,omitempty"`
	Registered *bool `json:"registered,omitempty"`
}

// A PeerState says whether calls are sent to a peer.
type PeerState string

// The states of a peer.
const (
	PeerUp         PeerState = "up"
	PeerAvoided    PeerState = "avoided" // it is tried last
	PeerDown       PeerState = "down"
	PeerUnresolved PeerState = "unresolved"
)

// PeerStates lists the states of a peer.
var PeerStates = []PeerState{PeerUp, PeerAvoided, PeerDown, PeerUnresolved}

// A Peer is one address of a SIP peer.
type Peer struct {
	Name    string    `json:"name"` // as configured
	Address string    `json:"address,omitempty"`
	State   PeerState `json:"state"`
	Probed  bool      `json:"probed"`
	Dialogs int       `json:"dialogs"`
}

// A CircuitState sums up what a circuit is doing.
type CircuitState string

// The states of a circuit.
const (
	Idle         CircuitState = "idle"
	Incoming     CircuitState = "incoming"
	Outgoing     CircuitState = "outgoing"
	Releasing    CircuitState = "releasing"
	Blocked      CircuitState = "blocked" // and with no call
	OutOfService CircuitState = "out_of_service"
)

// CircuitStates lists the states of a circuit.
var CircuitStates = []CircuitState{Idle, Incoming, Outgoing, Releasing, Blocked, OutOfService}

// A Block says which end has blocked a circuit, and how.
type Block string

// The blocks.
const (
	Local          Block = "local"
	Remote         Block = "remote"
	LocalHardware  Block = "local_hardware"
	RemoteHardware Block = "remote_hardware"
)

// Circuits lists some of a trunk's circuits in order.
type Circuits struct {
	Trunk    string    `json:"trunk"`
	Circuits []Circuit `json:"circuits"`
	// Blocked answers an action on a SIP trunk, which has no circuits.
	Blocked *bool `json:"blocked,omitempty"`
}

// A Circuit is one speech channel of a trunk.
type Circuit struct {
	Number   int          `json:"number"`
	State    CircuitState `json:"state"`
	Detail   string       `json:"detail"` // for people
	Answered bool         `json:"answered,omitempty"`
	Blocks   []Block      `json:"blocks,omitempty"`
	// Unacknowledged is set while the far end owes an answer to a reset, blocking or unblocking.
	Unacknowledged bool `json:"unacknowledged,omitempty"`
	// Leaving is set for one that is no longer configured, and goes when its call ends.
	Leaving bool `json:"leaving,omitempty"`
}

// An Action is something that an operator does to circuits.
type Action string

// The actions.
const (
	ActionBlock   Action = "block"
	ActionUnblock Action = "unblock"
	ActionReset   Action = "reset"
	ActionQuery   Action = "query"
)

// AllCircuits stands for every circuit of a trunk.
const AllCircuits = "all"

// A CircuitRequest chooses circuits: ranges such as "1-15,17", or AllCircuits.
type CircuitRequest struct {
	Circuits string `json:"circuits"`
}

// Limits on a listing of calls.
const (
	DefaultCalls = 100
	MaxCalls     = 1000
)

// Calls lists calls, the newest first.
type Calls struct {
	Calls []Call `json:"calls"`
	Total int    `json:"total"` // that match, listed or not
}

// A CallState is how far a call has come.
type CallState string

// The states of a call.
const (
	SettingUp CallState = "setting_up"
	Alerting  CallState = "alerting"
	Answered  CallState = "answered"
	Ended     CallState = "ended"
)

// Masked stands in the place of a withheld number.
const Masked = records.Masked

// A Call is a call record so far, with more for people.
type Call struct {
	records.Call
	State      CallState `json:"state"`
	CauseText  string    `json:"cause_text,omitempty"`
	ReasonText string    `json:"gateway_reason_text,omitempty"`
	CLIReason  string    `json:"cli_reason,omitempty"`
	Masked     bool      `json:"masked,omitempty"`
}

// A Step is one message of a call.
type Step = records.Step

// A ReleaseRequest gives the cause of a release. Zero means normal clearing.
type ReleaseRequest struct {
	Cause isup.Cause `json:"cause,omitempty"`
}

// Reloaded describes the configuration that a reload has put in force.
type Reloaded struct {
	Config   string   `json:"config"`
	Trunks   int      `json:"trunks"`
	Routes   int      `json:"routes"`
	Warnings []string `json:"warnings"`
}

// A TraceRequest chooses the calls to trace. The zero value chooses everything.
type TraceRequest struct {
	Trunk  string `json:"trunk,omitempty"`
	Number string `json:"number,omitempty"`
}

// An ExplainRequest holds an INVITE, or an IAM or SETUP in hex, and names its trunks.
// With no To, the routes choose.
type ExplainRequest struct {
	From    string `json:"from"`
	To      string `json:"to,omitempty"`
	Message string `json:"message"`
}
