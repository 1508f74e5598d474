// Package explain shows what the gateway would do with one call, and why. It
// opens no socket, and calls the same functions as a live call does.
package explain

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/internal/observe/records"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/q931text"
	"tandem/internal/tool/route"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// Version is the version of an explanation's JSON.
const Version = 1

// An Explanation follows a call through the gateway. It shows every number in
// the message that it was given.
type Explanation struct {
	Version      int                  `json:"version"`
	From         string               `json:"from"`
	Dialled      mapping.Called       `json:"dialled"`
	CLI          records.CLI          `json:"cli"`
	Verification records.Verification `json:"verification,omitzero"`
	Steps        []Step               `json:"steps"`
	Refusal      *Refusal             `json:"refusal,omitempty"`
	// Departures has one entry for each trunk on which the call might leave.
	Departures []Departure `json:"departures"`

	again func(Fetcher) (*Explanation, error)
}

// A Step is one stage of the rules, in words.
type Step struct {
	Title string   `json:"title"`
	Lines []string `json:"lines"`
}

// A Refusal is the failure that the caller would get.
type Refusal struct {
	Cause  isup.Cause     `json:"cause"`
	Status mapping.Status `json:"status"`
	Why    string         `json:"why"`
}

// A Departure is the call as it would leave on one trunk.
type Departure struct {
	Trunk   string           `json:"trunk"`
	Kind    conf.Kind        `json:"kind"`
	Called  mapping.Called   `json:"called"`
	Rule    string           `json:"egress_rule,omitempty"`
	CLI     records.Identity `json:"cli,omitzero"`
	Step    Step             `json:"step"`
	Refusal *Refusal         `json:"refusal,omitempty"`
	Name    *Name            `json:"calling_name,omitempty"`
	Signing *Signing         `json:"signing,omitempty"`
	// Carried and Left name what crosses beside the numbers, and what does not.
	Carried []string       `json:"carried,omitempty"`
	Left    []transit.Left `json:"left_behind,omitempty"`

	trial    routing.Trial[interwork.Setup]
	from, to *conf.Trunk
	carried  interwork.Setup
	address  routing.Address

	// Headers is the INVITE, less what belongs to its transaction and dialog.
	Headers []string `json:"headers,omitempty"`
	// Hex and IAM are the IAM, or that in a SIP-I body, from its message type on.
	Hex string            `json:"hex,omitempty"`
	IAM *isuptext.Message `json:"iam,omitempty"`
	// Segment is the SGM of an IAM that is too long, in hex.
	Segment string `json:"segment,omitempty"`
	// Setup is the SETUP to a PBX, which Hex then holds whole.
	Setup *q931text.Message `json:"setup,omitempty"`
}

// Named explains a call between two of a configuration's trunks. If to is
// empty, the routes choose.
func Named(c *conf.Config, from, to string, m Message) (*Explanation, error) {
	var trunks []*conf.Trunk
	for _, name := range []string{from, to} {
		if t, err := c.Named(name); err == nil {
			trunks = append(trunks, t)
		} else if name != "" {
			return nil, err
		}
	}
	if from == "" {
		return nil, errors.New("name the trunk on which the call arrives")
	}
	return Call(m, interwork.NewPlan(c), trunks[0], trunks[1:]...)
}

// Call explains a call that arrives on one trunk and leaves on each of some
// others, or with none on those of its route.
func Call(m Message, plan *interwork.Plan, from *conf.Trunk, to ...*conf.Trunk) (*Explanation, error) {
	return follow(m, plan, from, to, nil)
}

func follow(m Message, plan *interwork.Plan, from *conf.Trunk, given []*conf.Trunk, fetch Fetcher) (*Explanation, error) {
	arrived, err := m.arrive(from)
	if err != nil {
		return nil, err
	}
	trial := plan.Trial(time.Now())
	s, refusal := trial.Ingress(from, arrived.setup)
	verdict, verifying := verify(from, &arrived.setup, s.Emergency, fetch)
	if arrived.setup.Verdict = verdict; verdict != nil {
		s, refusal = trial.Ingress(from, arrived.setup)
	}
	caller, secrets := arrived.setup.Caller, arrived.setup.Secrets
	gathered := secrets.Gather(&from.CLI, caller)
	e := &Explanation{
		Version: Version, From: from.Name, Dialled: arrived.setup.Called, Departures: []Departure{},
		CLI:   records.DescribeCLI(caller, s.CLI, nil),
		Steps: append([]Step{stepOne(from, arrived, gathered)}, decisionSteps(from, gathered, s, arrived.setup.Called)...),
		again: func(fetch Fetcher) (*Explanation, error) { return follow(m, plan, from, given, fetch) },
	}
	if e.Verification = records.DescribeVerdict(verdict); verdict != nil {
		e.Steps = slices.Insert(e.Steps, 1, verifying)
	}
	if step := secretsStep(arrived.setup, s); step.Lines != nil {
		e.Steps = append(e.Steps, step)
	}

	course, to := trial.Course(from, &s), given
	if refusal == 0 && len(to) == 0 {
		e.Steps = append(e.Steps, Step{"Routing", route.Steps(&course, nil)})
	}
	switch {
	case arrived.refusal != 0:
		e.Refusal = refuse(from, arrived.refusal, "the message asks for something that cannot be carried")
	case refusal != 0:
		e.Refusal = refuse(from, refusal, whyRefused(from, refusal))
	case verdict != nil && verdict.Action == attest.Refuse:
		e.Refusal = refuseWith(from, isup.CauseCallRejected, verdict.Result.Status(), "the call has no good signature, and the trunk's action is reject")
	case len(to) > 0:
	case course.Route == nil:
		e.Refusal = refuse(from, isup.CauseNoRoute, "no route from this trunk matches the called number")
	case course.Refusal() != 0:
		e.Refusal = refuse(from, course.Refusal(), "the route rejects the call")
	default:
		to = course.Route.To
	}
	if e.Refusal != nil {
		return e, nil
	}
	for _, t := range to {
		address := course.Address
		if course.Route == nil || !slices.Contains(course.Route.To, t) {
			address.Called = s.Called
		}
		d, err := depart(trial, from, t, s, address, nil)
		if err != nil {
			return nil, err
		}
		e.Departures = append(e.Departures, d)
	}
	return e, nil
}

func refuse(from *conf.Trunk, cause isup.Cause, why string) *Refusal {
	return refuseWith(from, cause, mapping.StatusOf(cause, isup.LocationTransit), why)
}

func refuseWith(from *conf.Trunk, cause isup.Cause, status mapping.Status, why string) *Refusal {
	if from.SIP != nil {
		status = cmp.Or(from.SIP.StatusOf[cause], status)
	}
	return &Refusal{cause, status, why}
}

func whyRefused(from *conf.Trunk, cause isup.Cause) string {
	switch {
	case cause == isup.CauseInvalidNumberFormat:
		return "what was dialled is not a number"
	case cause == isup.CauseRoutingError:
		return "the call has no hops left"
	case from.CLI.Role == mapping.Customer:
		return "the dialled prefix is not offered to this customer (ORIG 6, ORIG 7)"
	default:
		return "the CLI failed screening, and the trunk's action is reject"
	}
}
