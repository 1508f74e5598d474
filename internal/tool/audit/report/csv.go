package report

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"tandem/internal/base/table"
	"tandem/internal/tool/audit"
)

var csvHeader = []string{
	"frame", "time", "signalling", "from", "to", "call_id", "circuit", "called", "classification",
	"network_number", "network_classification", "presentation_number", "presentation_classification",
	"breach_frame", "rule", "clause", "place", "text",
}

// CSV returns a table with a row for each breach, and one for each call that has none.
func CSV(w io.Writer, _ string) audit.Report { return &csvReport{w: csv.NewWriter(w)} }

type csvReport struct {
	w     *csv.Writer
	begun bool
}

func (r *csvReport) begin() error {
	if r.begun {
		return nil
	}
	r.begun = true
	return r.w.Write(csvHeader)
}

func (r *csvReport) Call(c *audit.Call) error {
	if err := r.begin(); err != nil {
		return err
	}
	var circuit string
	if c.Circuit != nil {
		circuit = strconv.Itoa(*c.Circuit)
	}
	row := []string{
		strconv.Itoa(c.Frame), c.Time.Format(time.RFC3339Nano), c.Signalling, c.From, c.To, table.Text(c.CallID), circuit,
		table.Text(c.Called), c.Class, table.Text(c.Network.Number), c.Network.Class, table.Text(c.Presentation.Number), c.Presentation.Class,
	}
	if len(c.Breaches) == 0 {
		return r.w.Write(append(row, "", "", "", "", ""))
	}
	for _, b := range c.Breaches {
		if err := r.w.Write(append(row, strconv.Itoa(b.Frame), b.ID, b.Clause, table.Text(b.Place), b.Text)); err != nil {
			return err
		}
	}
	return nil
}

func (r *csvReport) End(*audit.Summary) error {
	if err := r.begin(); err != nil {
		return err
	}
	r.w.Flush()
	return r.w.Error()
}
