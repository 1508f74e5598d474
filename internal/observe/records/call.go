package records

import (
	"cmp"
	"strconv"
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/internal/observe/clitext"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// Version is the version of a record's format. Fields may be added within a
// version; none is ever removed or given another meaning.
const Version = 1

// A Call is one line of a record file.
type Call struct {
	Version int `json:"version"`
	// Run, the time at which the gateway that took the call started, and ID are together unique to a node.
	Run string `json:"run"`
	ID  uint64 `json:"id"`

	Started  time.Time `json:"started"`
	Alerted  time.Time `json:"alerted,omitzero"`
	Answered time.Time `json:"answered,omitzero"`
	Ended    time.Time `json:"ended,omitzero"`
	// Duration is in milliseconds from answer to end.
	Duration int64 `json:"duration_ms"`
	// Takeovers counts the nodes that the call has outlived, and Outage the milliseconds for which none had it.
	Takeovers int   `json:"takeovers,omitempty"`
	Outage    int64 `json:"outage_ms,omitempty"`

	In    Side          `json:"in"`
	Out   Side          `json:"out,omitzero"`
	Tried []Attempt     `json:"tried,omitempty"`
	Route outcome.Route `json:"route,omitzero"`

	Dialled       mapping.Called `json:"dialled"`
	Called        mapping.Called `json:"called"`
	RoutingNumber mapping.Called `json:"routing_number,omitempty"`
	Portability   routing.Result `json:"portability,omitempty"`
	Bearer        string         `json:"bearer"`
	Emergency     bool           `json:"emergency,omitempty"`
	CLI           CLI            `json:"cli,omitzero"`
	Name          Name           `json:"calling_name,omitzero"`
	Verification  Verification   `json:"verification,omitzero"`
	Signed        Signed         `json:"signed,omitzero"`
	Diversion     Diversion      `json:"diversion,omitzero"`
	Left          []transit.Left `json:"left_behind,omitempty"`

	Result     Result         `json:"result,omitempty"`
	Cause      isup.Cause     `json:"cause,omitempty"`
	Location   isup.Location  `json:"location"`
	ReleasedBy string         `json:"released_by,omitempty"`
	Reason     outcome.Reason `json:"gateway_reason,omitempty"`

	// Private and Withheld are what a later reader needs to mask the record as the call's own Mask would.
	Private  bool     `json:"private,omitempty"`
	Withheld []string `json:"withheld,omitempty"`

	Ladder []Step `json:"ladder,omitempty"`
}

// A Side is one leg.
type Side struct {
	Trunk   string         `json:"trunk"`
	Kind    string         `json:"kind"`
	Peer    string         `json:"peer,omitempty"`
	Circuit *int           `json:"circuit,omitempty"`
	CallID  string         `json:"call_id,omitempty"`
	Status  mapping.Status `json:"sip_status,omitempty"`
	Media   *Media         `json:"media,omitempty"`
}

// A Step is one message of a call.
type Step struct {
	After   float64 `json:"after_ms"`
	From    string  `json:"from"` // "caller", "gateway" or "callee"
	To      string  `json:"to"`
	Message string  `json:"message"`
}

// Media holds a media gateway's figures.
type Media struct {
	PacketsSent     uint64 `json:"packets_sent"`
	PacketsReceived uint64 `json:"packets_received"`
	PacketsLost     uint64 `json:"packets_lost"`
	OctetsSent      uint64 `json:"octets_sent"`
	OctetsReceived  uint64 `json:"octets_received"`
	Jitter          int64  `json:"jitter_ms"`
}

// An Attempt is a trunk that was left for another.
type Attempt struct {
	Trunk string     `json:"trunk"`
	Cause isup.Cause `json:"cause"`
}

// CLI holds the caller's identity at each stage, and the rule applied.
type CLI struct {
	In      Identity `json:"in"`
	Decided Identity `json:"decided"`
	Out     Identity `json:"out,omitzero"`

	Rule       string   `json:"rule"`
	Row        int      `json:"row,omitempty"`
	Category   string   `json:"category,omitempty"`
	SIPForm    string   `json:"sip_form"`
	ISUPForm   string   `json:"isup_form"`
	EgressRule string   `json:"egress_rule,omitempty"`
	Screening  []string `json:"screening,omitempty"`
}

// An Identity is a call's two numbers.
type Identity struct {
	Network      Line `json:"network"`
	Presentation Line `json:"presentation"`
}

// A Line is a number and its classification.
type Line struct {
	Number mapping.Number `json:"number,omitempty"`
	Class  string         `json:"class"`
}

// A Diversion is a call's history of diversions.
type Diversion struct {
	Count    int  `json:"count"`
	Original Line `json:"original"`
	Last     Line `json:"last"`
}

// A Result sums up how a call ended.
type Result string

// The results.
const (
	Answered  Result = "answered"
	Cancelled Result = "cancelled" // by the caller, before any answer
	Busy      Result = "busy"
	NoAnswer  Result = "no_answer"
	Rejected  Result = "rejected" // by the called party, or by a CLI rule
	Congested Result = "congested"
	Failed    Result = "failed"
)

// Results lists every result.
var Results = []Result{Answered, Cancelled, Busy, NoAnswer, Rejected, Congested, Failed}

// ResultOf returns the result of an ended call.
func ResultOf(r *interwork.Record) Result {
	switch {
	case !r.Answered.IsZero():
		return Answered
	case r.ReleasedBy == interwork.Caller:
		return Cancelled
	}
	switch r.Cause {
	case isup.CauseUserBusy:
		return Busy
	case isup.CauseNoUserResponding, isup.CauseNoAnswer:
		return NoAnswer
	case isup.CauseCallRejected, isup.CauseAnonymousRejected:
		return Rejected
	case isup.CauseNoCircuit, isup.CauseCongestion:
		return Congested
	default:
		return Failed
	}
}

// Describe returns the record of a call, ended or not. It holds withheld numbers.
func Describe(r *interwork.Record, run string) Call {
	stamp := func(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }
	c := Call{
		Version: Version, Run: cmp.Or(r.Run, run), ID: r.ID, Takeovers: r.Takeovers, Outage: r.Outage.Milliseconds(),
		Started: stamp(r.Started), Alerted: stamp(r.Alerted), Answered: stamp(r.Answered), Ended: stamp(r.Ended),
		In: side(&r.In), Out: side(&r.Out), Route: r.Route,
		Dialled: r.Dialled, Called: r.Called, Bearer: r.Bearer.String(), Emergency: r.Emergency,
		RoutingNumber: r.RoutingNumber, Portability: r.Portability, Name: DescribeName(r.Name), Left: r.Left,
		Verification: DescribeVerdict(r.Verdict), Signed: describeSignature(r.Signature),
	}
	for _, a := range r.Tried {
		c.Tried = append(c.Tried, Attempt(a))
	}
	if r.Decided {
		var to *conf.Trunk
		if !r.Sent.IsZero() {
			to = r.Out.Trunk
		}
		c.CLI = DescribeCLI(r.Caller, r.CLI, to)
	}
	if d := r.Diversion; d.Count > 0 {
		c.Diversion = Diversion{d.Count, line(d.Original), line(d.Last)}
	}
	if !r.Ended.IsZero() {
		c.Result, c.Cause, c.Location, c.ReleasedBy = ResultOf(r), r.Cause, r.Location, r.ReleasedBy.String()
		if c.Result == Answered {
			c.Duration = r.Ended.Sub(r.Answered).Milliseconds()
		}
		if c.Reason = r.Reason; c.Result != Answered || r.ReleasedBy == interwork.Gateway {
			c.Ladder = DescribeLadder(r)
		}
	}
	MaskOf(r).store(&c)
	return c
}

// DescribeLadder returns a call's first messages.
func DescribeLadder(r *interwork.Record) []Step {
	steps := make([]Step, len(r.Ladder))
	for i, step := range r.Ladder {
		from, to := step.With, interwork.Gateway
		if step.Sent {
			from, to = to, from
		}
		steps[i] = Step{float64(step.After.Microseconds()) / 1000, from.String(), to.String(), step.Label}
	}
	return steps
}

// SIPStatus is the final status that the callee gave or, failing that, the one that the caller was given.
func (c *Call) SIPStatus() mapping.Status { return cmp.Or(c.Out.Status, c.In.Status) }

// Calling is the line that stands for the caller, as it was decided.
func (c *Call) Calling() Line {
	if id := c.CLI.Decided; id.Presentation.Number != "" {
		return id.Presentation
	}
	return c.CLI.Decided.Network
}

// DescribeCLI returns a call's identities and rule. to is nil if it did not leave.
func DescribeCLI(caller mapping.Caller, d mapping.Decision, to *conf.Trunk) CLI {
	cli := CLI{
		In: identity(caller.Identity), Decided: identity(d.Identity),
		Rule: clitext.Rule(d), Row: d.Row, SIPForm: d.SIP.String(), ISUPForm: d.ISUP.String(),
		Screening: d.Findings.Names(),
	}
	if d.Row != 0 {
		cli.Category = d.Category.String()
	}
	if to != nil {
		cli.Out, cli.EgressRule = identity(clitext.Departure(to, d)), clitext.EgressRule(to)
	}
	return cli
}

func side(s *interwork.Side) Side {
	if s.Trunk == nil {
		return Side{}
	}
	out := Side{Trunk: s.Trunk.Name, Kind: string(s.Trunk.Kind()), Peer: peer(s), CallID: s.CallID, Status: s.Status}
	if s.HasCircuit {
		out.Circuit = new(s.Circuit)
	}
	if m := s.Media; m != nil {
		out.Media = &Media{m.PacketsSent, m.PacketsReceived, m.PacketsLost, m.OctetsSent, m.OctetsReceived, m.Jitter.Milliseconds()}
	}
	return out
}

func peer(s *interwork.Side) string {
	switch t := s.Trunk; {
	case t.ISUP != nil:
		return strconv.Itoa(int(t.ISUP.PointCode))
	case t.DSS1 != nil:
		return t.DSS1.Link.Name + "/" + strconv.FormatUint(uint64(t.DSS1.Interface), 10)
	case s.Peer.IsValid():
		return s.Peer.String()
	}
	return ""
}

func identity(id mapping.Identity) Identity { return Identity{line(id.Network), line(id.Presentation)} }

func line(l mapping.Line) Line { return Line{l.Number, l.Class.String()} }
