package api

import (
	"strings"
	"time"

	"tandem/internal/core/outcome"
	"tandem/internal/observe/archive"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
)

// Records is the answer to a search of the stored records.
type Records struct {
	Calls   []Call          `json:"calls"` // the newest first
	Total   int             `json:"total"`
	Summary archive.Summary `json:"summary"` // of them all
	// Partial says that the period has more records than one search may read.
	Partial bool `json:"partial,omitempty"`
	// Damaged counts the lines and files that could not be read.
	Damaged int `json:"damaged,omitempty"`
}

// Stored returns a call that was read from a file.
func Stored(r *records.Call, showWithheld bool) Call {
	c := Call{Call: *r, State: Ended, CauseText: r.Cause.String(), ReasonText: outcome.Meanings[r.Reason], CLIReason: storedReason(&r.CLI)}
	if !showWithheld {
		mask := records.MaskOfStored(r)
		mask.Apply(&c.Call)
		c.Masked = mask.Private
	}
	return c
}

// storedReason is as much of clitext.Reason as a record keeps.
func storedReason(cli *records.CLI) string {
	if cli.Rule == "" {
		return ""
	}
	text := clitext.Option(cli.Row, cli.Category, cli.SIPForm, cli.ISUPForm)
	if len(cli.Screening) > 0 {
		text += "; screening found: " + strings.Join(cli.Screening, ", ")
	}
	if cli.EgressRule != "" {
		text += "; then " + cli.EgressRule
	}
	return text
}

// Traffic is the last day of each trunk, in steps. The last step is still going on.
type Traffic struct {
	From   time.Time      `json:"from"`
	Step   int            `json:"step_seconds"`
	Trunks []TrunkTraffic `json:"trunks"`
	// Partial says that calls from before the gateway started may be missing.
	Partial bool `json:"partial,omitempty"`
}

// TrunkTraffic has a figure for each step.
type TrunkTraffic struct {
	Name     string    `json:"name"`
	Circuits int       `json:"circuits,omitempty"` // how many it has, unless it is SIP
	Attempts []uint32  `json:"attempts"`
	Answered []uint32  `json:"answered"`
	Erlangs  []float64 `json:"erlangs"`
}
