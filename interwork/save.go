package interwork

import (
	"cmp"
	"time"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/core/outcome"
	"tandem/internal/core/saved"
	"tandem/isup"
)

// proofTime is how long a restored call's check can take: a SIP transaction's time, and a little more.
const proofTime = 35 * time.Second

// touch tells of a call whose saved form may be out of date, once until it is saved.
func (c *call) touch() {
	if tell := c.exchange.options.Changed; tell != nil && !c.unsaved && c.state < ended {
		c.unsaved = true
		tell(c.ID)
	}
}

// Keeper is for a node whose calls are to outlive it.
func (x *Exchange) Keeper() saved.Keeper[*Port, Leg] { return keeper{x} }

type keeper struct{ *Exchange }

func (x keeper) Save(id uint64, s *saved.Call) bool {
	c := x.calls[id]
	if c == nil {
		return false
	}
	if c.unsaved = false; c.state < hunting || c.in.leg == nil {
		return false
	}
	x.loop.Blame(c)
	k := &c.carriage
	*s = saved.Call{
		Run: c.Run, ID: c.ID, Saved: saved.At(time.Now()), Takeovers: c.Takeovers, Outage: c.Outage,
		Started: saved.At(c.Started), Sent: saved.At(c.Sent), Alerted: saved.At(c.Alerted), Answered: saved.At(c.Answered),
		Dialled: c.Dialled, Called: c.Called, RoutingNumber: c.RoutingNumber, Portability: c.Portability,
		Bearer: uint8(c.Bearer), Emergency: c.Emergency, Left: c.Left, Route: c.Route,
		Verdict: (*saved.Verdict)(c.Verdict), Signature: (*saved.Signature)(c.Signature),
		Caller: saved.CallerOf(c.Caller), CLI: saved.DecisionOf(c.CLI), Diversion: saved.DiversionOf(c.Diversion), Secrets: saved.SecretsOf(c.Secrets),
		Carriage: saved.Carriage{
			Secrets: saved.SecretsOf(k.secrets), CalleeHidden: k.calleeHidden, Unnamed: k.unnamed, UserData: k.userData, Diverted: c.diverted,
		},
		Ladder: s.Ladder[:0], Descriptions: s.Descriptions[:0],
	}
	if n := c.Name; n != (NameLookup{}) {
		s.Name = &saved.Name{Source: n.Source, Result: string(n.Result), Shown: n.Shown, Held: n.Held}
	}
	for _, a := range c.Tried {
		s.Tried = append(s.Tried, saved.Attempt(a))
	}
	for _, step := range c.Ladder {
		s.Ladder = append(s.Ladder, saved.Step{Label: step.Label, After: step.After, With: uint8(step.With), Sent: step.Sent})
	}
	c.saveLeg(&c.in, callers, &s.In, &s.Descriptions)
	c.saveLeg(c.out, callees, &s.Out, &s.Descriptions)
	return true
}

func (c *call) saveLeg(p *Port, of side, s *saved.Leg, d *saved.Descriptions) {
	if p == nil || p.side == nil {
		return
	}
	t, m := p.side.Trunk, &c.media
	s.Trunk, s.Policy = t.Name, saved.Policy{Role: t.CLI.Role, RespectsPrivacy: t.CLI.RespectsPrivacy, Display: t.CLI.Service.Display}
	s.Peer, s.Status = p.side.Peer, p.side.Status
	if m.open == offering && m.by == of { // which will be refused
		s.Voice = d.AddVoice(m.proposed().before)
	} else {
		s.Voice = d.AddVoice(m.voices[of])
	}
	if leg, ok := p.leg.(saved.Saver); ok {
		leg.Save(s, d)
	}
}

func (x keeper) Flush() {
	for c := range x.awaiting {
		c.finish()
	}
}

func (x keeper) Restore(s *saved.Call, last time.Time, in, out *conf.Trunk, resume saved.Resume[*Port, Leg]) {
	k, now := &s.Carriage, time.Now()
	c := &call{
		exchange: x.Exchange, state: answered, diverted: k.Diverted, counted: true, restored: &restoration{lastKnown: last},
		carriage: carriage{secrets: k.Secrets.Restore(), calleeHidden: k.CalleeHidden, unnamed: k.Unnamed, userData: k.UserData},
		Record: Record{
			Run: s.Run, ID: s.ID, Takeovers: s.Takeovers + 1, Outage: s.Outage + max(now.Sub(last), 0),
			Started: s.Started.Time(), Sent: s.Sent.Time(), Alerted: s.Alerted.Time(), Answered: s.Answered.Time(),
			In: Side{Trunk: in, Peer: s.In.Peer, Status: s.In.Status}, Out: Side{Trunk: out, Peer: s.Out.Peer, Status: s.Out.Status}, Route: s.Route,
			Dialled: s.Dialled, Called: s.Called, RoutingNumber: s.RoutingNumber, Portability: s.Portability,
			Bearer: min(Bearer(s.Bearer), Unrestricted), Emergency: s.Emergency, Left: s.Left,
			Verdict: (*attest.Verdict)(s.Verdict), Signature: (*attest.Signature)(s.Signature),
			Caller: s.Caller.Restore(), CLI: s.CLI.Restore(), Decided: true, Diversion: s.Diversion.Restore(), Secrets: s.Secrets.Restore(),
			Ladder: make([]Step, len(s.Ladder)),
		},
	}
	if n := s.Name; n != nil {
		c.Name = NameLookup{Source: n.Source, Result: NameResult(n.Result), Shown: n.Shown, Held: n.Held}
	}
	for _, a := range s.Tried {
		c.Tried = append(c.Tried, Attempt(a))
	}
	for i, step := range s.Ladder {
		c.Ladder[i] = Step{step.Label, step.After, Party(step.With), step.Sent}
	}
	c.media.voices[callers], c.media.voices[callees] = s.Descriptions.Voice(s.In.Voice), s.Descriptions.Voice(s.Out.Voice)
	c.in = Port{call: c, side: &c.In}
	x.calls[c.ID], x.lastID = c, max(x.lastID, c.ID)
	x.unrecorded++
	x.whole.calls++
	x.loop.Blame(c)

	whole := c.in.resume(s, &s.In, resume)
	if out != nil {
		c.out = &Port{call: c, side: &c.Out}
		whole = c.out.resume(s, &s.Out, resume) && whole
	}
	if !whole || out == nil || s.Answered == 0 {
		c.endOwn(Release{Cause: isup.CauseTemporaryFailure, Location: isup.LocationTransit, Own: true}, outcome.Takeover)
	}
}

// resume reports whether the port's leg can go on.
func (p *Port) resume(whole *saved.Call, s *saved.Leg, resume saved.Resume[*Port, Leg]) bool {
	t := p.side.Trunk
	p.leg = resume(t, p, whole, s)
	g := p.call.exchange.gates[t.Name]
	if p.leg == nil || g == nil || g.trunk != t {
		return false
	}
	p.gate = g
	g.calls++
	return true
}

func (x keeper) Check(id uint64) bool {
	c := x.calls[id]
	if c == nil {
		return false
	}
	x.loop.Blame(c)
	if c.restored != nil {
		c.restored.provenBy = time.Now().Add(proofTime)
	}
	c.touch() // for its count of takeovers
	for _, p := range [...]*Port{&c.in, c.out} {
		if leg, ok := p.leg.(saved.Checker); ok {
			leg.Check()
		}
	}
	return true
}

// A restoration says when a node last had a restored call, and when its check will be over.
type restoration struct{ lastKnown, provenBy time.Time }

// endedAt dates a release. A restored call that is found to have gone may have ended
// at any time since a node last had it, and its parties are charged for none of that.
func (c *call) endedAt(r Release) time.Time {
	now := time.Now()
	if r.Own && c.unproven(now) {
		return c.restored.lastKnown
	}
	return now
}

// unproven reports whether the call was restored, and its check may not be over.
func (c *call) unproven(now time.Time) bool {
	return c.restored != nil && !now.After(cmp.Or(c.restored.provenBy, now))
}
