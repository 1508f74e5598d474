package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/base/table"
	"tandem/internal/observe/archive"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/mapping"
)

// A column's place and name are kept in every release; others may be added at the end.
type column[T any] struct {
	name string
	cell func(T) string
}

var callColumns = []column[*api.Call]{
	{"run", func(c *api.Call) string { return text(c.Run) }},
	{"id", func(c *api.Call) string { return strconv.FormatUint(c.ID, 10) }},
	{"started", func(c *api.Call) string { return moment(c.Started) }},
	{"answered", func(c *api.Call) string { return moment(c.Answered) }},
	{"ended", func(c *api.Call) string { return moment(c.Ended) }},
	{"duration_ms", func(c *api.Call) string { return strconv.FormatInt(c.Duration, 10) }},
	{"calling", func(c *api.Call) string { return text(c.Calling().Number) }},
	{"calling_class", func(c *api.Call) string { return text(c.Calling().Class) }},
	{"network_number", func(c *api.Call) string { return text(c.CLI.Decided.Network.Number) }},
	{"network_class", func(c *api.Call) string { return text(c.CLI.Decided.Network.Class) }},
	{"dialled", func(c *api.Call) string { return text(c.Dialled) }},
	{"called", func(c *api.Call) string { return text(c.Called) }},
	{"routing_number", func(c *api.Call) string { return text(c.RoutingNumber) }},
	{"diverted_by", func(c *api.Call) string { return text(c.Diversion.Last.Number) }},
	{"result", func(c *api.Call) string { return text(c.Result) }},
	{"cause", func(c *api.Call) string { return strconv.Itoa(int(c.Cause)) }},
	{"sip_status", func(c *api.Call) string { return status(c.SIPStatus()) }},
	{"released_by", func(c *api.Call) string { return text(c.ReleasedBy) }},
	{"gateway_reason", func(c *api.Call) string { return text(c.Reason) }},
	{"in_trunk", func(c *api.Call) string { return text(c.In.Trunk) }},
	{"in_peer", func(c *api.Call) string { return text(c.In.Peer) }},
	{"in_circuit", func(c *api.Call) string { return circuit(c.In) }},
	{"in_call_id", func(c *api.Call) string { return text(c.In.CallID) }},
	{"in_sip_status", func(c *api.Call) string { return status(c.In.Status) }},
	{"out_trunk", func(c *api.Call) string { return text(c.Out.Trunk) }},
	{"out_peer", func(c *api.Call) string { return text(c.Out.Peer) }},
	{"out_circuit", func(c *api.Call) string { return circuit(c.Out) }},
	{"out_call_id", func(c *api.Call) string { return text(c.Out.CallID) }},
	{"out_sip_status", func(c *api.Call) string { return status(c.Out.Status) }},
	{"route_prefix", func(c *api.Call) string { return text(c.Route.Prefix) }},
	{"bearer", func(c *api.Call) string { return text(c.Bearer) }},
	{"emergency", func(c *api.Call) string { return strconv.FormatBool(c.Emergency) }},
}

var trunkColumns = []column[*archive.Trunk]{
	{"trunk", func(t *archive.Trunk) string { return text(t.Name) }},
	{"attempts", func(t *archive.Trunk) string { return strconv.Itoa(t.Made) }},
	{"answered", func(t *archive.Trunk) string { return strconv.Itoa(t.Answered) }},
	{"answer_ratio", func(t *archive.Trunk) string { return decimal(t.Ratio) }},
	{"in_attempts", func(t *archive.Trunk) string { return strconv.Itoa(t.In.Made) }},
	{"in_answered", func(t *archive.Trunk) string { return strconv.Itoa(t.In.Answered) }},
	{"out_attempts", func(t *archive.Trunk) string { return strconv.Itoa(t.Out.Made) }},
	{"out_answered", func(t *archive.Trunk) string { return strconv.Itoa(t.Out.Answered) }},
	{"mean_seconds", func(t *archive.Trunk) string { return decimal(t.MeanLength) }},
	{"erlangs", func(t *archive.Trunk) string { return decimal(t.Erlangs) }},
	{"busy_hour", func(t *archive.Trunk) string { return moment(t.BusyHour.Start) }},
	{"busy_hour_attempts", func(t *archive.Trunk) string { return strconv.Itoa(t.BusyHour.Attempts) }},
	{"busy_hour_erlangs", func(t *archive.Trunk) string { return decimal(t.BusyHour.Erlangs) }},
	{"causes", func(t *archive.Trunk) string {
		var each []string
		for _, c := range t.Causes {
			each = append(each, fmt.Sprintf("cause %d x%d", c.Cause, c.Count))
		}
		return strings.Join(each, " / ")
	}},
}

func text[T ~string](s T) string { return table.Text(clitext.Printable(string(s))) }

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

func status(s mapping.Status) string {
	if s == 0 {
		return ""
	}
	return strconv.Itoa(int(s))
}

func circuit(s records.Side) string {
	if s.Circuit == nil {
		return ""
	}
	return strconv.Itoa(*s.Circuit)
}

// A sheet is CSV with a row of headings.
type sheet[T any] struct {
	out     *csv.Writer
	columns []column[T]
	row     []string
}

func newSheet[T any](out io.Writer, columns []column[T]) *sheet[T] {
	s := &sheet[T]{csv.NewWriter(out), columns, make([]string, len(columns))}
	for i, c := range columns {
		s.row[i] = c.name
	}
	_ = s.out.Write(s.row) // end has the error
	return s
}

func (s *sheet[T]) add(item T) error {
	for i, c := range s.columns {
		s.row[i] = c.cell(item)
	}
	return s.out.Write(s.row)
}

func (s *sheet[T]) end() error {
	s.out.Flush()
	return s.out.Error()
}
