package api

// A Role says whether a node carries the calls.
type Role string

// The roles. A node that saves nothing is active.
const (
	Active  Role = "active"
	Standby Role = "standby"
)

// State describes a node that saves its calls. A node is named by its host and process.
type State struct {
	Node     string   `json:"node"`
	Store    string   `json:"store"`
	Active   string   `json:"active,omitempty"` // if it is known
	Standbys []string `json:"standbys"`         // as the active node sees them
	// Lag is how long the oldest unsaved change has waited, in milliseconds.
	Lag        int64 `json:"lag_ms"`
	SavedCalls int   `json:"saved_calls"`
}

// A Successor is what takes the calls at a handover.
type Successor string

// The successors.
const (
	ToStandby Successor = "standby"
	ToBinary  Successor = "binary" // the one now installed, in the same process
)

// A Handover describes one that has been made.
type Handover struct {
	From  string    `json:"from"`
	Run   string    `json:"run"` // that has ended
	To    Successor `json:"to"`
	Calls int       `json:"calls"`
}
