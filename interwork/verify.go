package interwork

import (
	"time"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// verify checks the signatures of a call that has been admitted, and then routes it.
// Admission comes first, so that a flood of calls costs no cryptography.
func (c *call) verify(arrived Setup) {
	x, from, began := c.exchange, c.In.Trunk, time.Now()
	settings := sealed.Open(from.STIR).Verify
	check := settings.Begin(arrived.Carried.Evidence(), began)
	cancel := func() {}
	var held bool
	end := func(unfinished attest.Result) {
		cancel()
		if c.Verdict = check.End(unfinished, c.Emergency); held {
			c.timer.Stop()
			c.Verdict.Held, c.hunt.stopAsking = time.Since(began), nil
		}
	}
	resume := func() {
		if c.hunt != nil && c.in.leg != nil { // or it has ended, or the caller's Release is next in line
			x.loop.Blame(c)
			end(attest.Timeout)
			c.verified(arrived)
		}
	}
	if x.options.Certify != nil && !check.Done() {
		cancel = x.options.Certify(attest.Query{Trunk: from.Name, Settings: settings, Check: check, Done: resume})
	}
	if held = !check.Done() && !c.Emergency; !held {
		end(attest.NotHeld)
		c.verified(arrived)
		return
	}
	c.state, c.hunt.stopAsking = hunting, func() { end(attest.Cancelled) }
	x.loop.Start(&c.timer, settings.Wait, resume)
}

func (c *call) verified(arrived Setup) {
	arrived.Verdict, c.hunt.setup.Verdict = c.Verdict, c.Verdict
	switch c.Verdict.Action {
	case attest.Refuse:
		r := c.ownRelease(isup.CauseCallRejected)
		r.Status = c.Verdict.Result.Status()
		c.endOwn(r, outcome.Signature)
		return
	case attest.Distrust:
		s, refusal := c.exchange.plan.ingress(c.In.Trunk, arrived)
		if c.decided(&arrived, &s); refusal != 0 {
			c.refuse(refusal, c.ingressReason(refusal))
			return
		}
		c.hunt.setup = s
	case attest.Mark:
	}
	c.route(c.In.Trunk)
}

// distrusted returns a network's policy for a call whose numbers are not to be believed.
func distrusted(p mapping.Policy) *mapping.Policy {
	if p.Role == mapping.UK { // whose calls are never screened, and take category a
		p.Role, p.Screening, p.Category = mapping.Foreign, mapping.Screening{Action: mapping.Off}, mapping.CategoryA
	}
	p.Reliable = false
	return &p
}

// signature returns what a Setup, with its cargo cleared, is to be signed with on a trunk, if anything.
func signature(to *conf.Trunk, s *Setup, called mapping.Called) *attest.Signature {
	signing := sealed.Open(to.STIR).Sign
	if signing == nil || s.Carried.Value(transit.Signature) != nil {
		return nil
	}
	return signing.Plan(&to.CLI, s.CLI, attest.Dest(s.Called, called), s.Verdict, time.Now())
}

// hidesOnlyOurs reports whether a call keeps back no number but the one that the gateway has injected.
func hidesOnlyOurs(s *Setup) bool {
	for secret := range s.Secrets.All() {
		if secret != string(s.CLI.Network.Number) {
			return false
		}
	}
	return s.CLI.Row != 0 && s.CLI.OnNetwork == mapping.Injected && !s.CLI.Anonymous()
}

// withholdsName reports whether the caller may have asked for its name to be kept back.
func withholdsName(s *Setup) bool {
	asked := s.NameClaim.Presentation
	return s.CLI.Anonymous() || s.CLI.NameWithheld || asked == mapping.NameRestricted || asked == mapping.NameToggled
}
