// Package route shows where a configuration would send a number, and tests a plan against a list of them.
package route

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/core/routing"
	"tandem/internal/service/enum"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// An Outcome is what would become of a call.
type Outcome struct {
	Version       int            `json:"version"`
	From          string         `json:"from"`
	Dialled       mapping.Called `json:"dialled"`
	At            time.Time      `json:"at"`
	Steps         []string       `json:"steps"`
	RoutingNumber mapping.Called `json:"routing_number,omitempty"`
	Portability   routing.Result `json:"portability,omitempty"`
	// Cause is set if the call is refused.
	Cause  isup.Cause `json:"cause,omitempty"`
	Trunks []Trunk    `json:"trunks"`

	lookUpFault error
}

// A Trunk is one that the call may try.
type Trunk struct {
	Name string `json:"name"`
	// Share is its percentage of first tries, if the route shares.
	Share *float64 `json:"share,omitempty"`
	// Number is the called number as its signalling would carry it.
	Number string     `json:"number,omitempty"`
	Cause  isup.Cause `json:"cause,omitempty"`
}

// A Planner follows calls through one configuration.
type Planner struct {
	config *conf.Config
	plan   *interwork.Plan
	enum   *enum.Client
}

// New opens no socket.
func New(c *conf.Config) *Planner {
	p := &Planner{config: c, plan: interwork.NewPlan(c)}
	if c.Portability != nil && c.Portability.ENUM != nil {
		p.enum = enum.NewClient(c.Portability.ENUM)
	}
	return p
}

// Follow routes one call as the gateway would, and asks ENUM if it would.
func (p *Planner) Follow(ctx context.Context, call Call) (*Outcome, error) {
	from, arrived, at, err := call.read(p.config)
	if err != nil {
		return nil, err
	}
	o, trial := &Outcome{Version: 1, From: from.Name, Dialled: arrived.Called, At: at, Trunks: []Trunk{}}, p.plan.Trial(at)
	s, refusal := trial.Ingress(from, arrived)
	if o.Cause = refusal; refusal != 0 {
		o.Steps = []string{"The trunk refuses the call before it is routed, for its caller ID or its privacy prefix."}
		return o, nil
	}
	if s.Called != arrived.Called {
		o.Steps = append(o.Steps, fmt.Sprintf("Without its privacy prefix, the number is %s.", s.Called))
	}
	course := trial.Course(from, &s)
	if course.Waiting {
		routingNumber, result, fault := p.enum.Find(ctx, mapping.Number(course.Number))
		course.Settle(routingNumber, result)
		o.lookUpFault = fault
	}
	o.Steps = append(o.Steps, Steps(&course, o.lookUpFault)...)
	o.RoutingNumber, o.Portability = course.RoutingNumber, course.Result
	if o.Cause = course.Refusal(); o.Cause != 0 {
		return o, nil
	}
	for i, to := range course.Route.To {
		t := Trunk{Name: to.Name, Share: percentage(routing.RuleOf(course.Route).Shares, i)}
		leaving, refusal := trial.Depart(to, s, course.Address)
		if t.Cause = refusal; refusal == 0 {
			t.Number = asSent(to, &leaving)
		}
		o.Trunks = append(o.Trunks, t)
	}
	return o, nil
}

func percentage(shares []int, i int) *float64 {
	if i >= len(shares) {
		return nil
	}
	total := 0
	for _, share := range shares {
		total += share
	}
	return new(100 * float64(shares[i]) / float64(total))
}

// String lays the outcome out for a terminal.
func (o *Outcome) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "A call to %s from %s, on %s\n\n", o.Dialled, o.From, o.At.Format("Monday at 15:04 MST"))
	for _, step := range o.Steps {
		fmt.Fprintf(&b, "  %s\n", step)
	}
	if b.WriteString("\n"); o.Cause != 0 {
		fmt.Fprintf(&b, "Refused with cause %d (%v).\n", o.Cause, o.Cause)
	}
	width := 0
	for _, t := range o.Trunks {
		width = max(width, len(t.Name))
	}
	for i, t := range o.Trunks {
		turn := "then"
		if t.Share != nil {
			turn = fmt.Sprintf("%.3g%%", *t.Share)
		} else if i == 0 {
			turn = "first"
		}
		sent := cmp.Or(t.Number, fmt.Sprintf("refused with cause %d (%v)", t.Cause, t.Cause))
		fmt.Fprintf(&b, "  %-5s  %-*s  %s\n", turn, width, t.Name, sent)
	}
	return b.String()
}
