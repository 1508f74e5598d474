package control

import "tandem/internal/wire/h248"

// An h248Sweep finds the context that a termination is in (7.2.5), empties that, and then asks whether it is in service.
type h248Sweep struct {
	*h248Dialect
	e       *endpoint
	done    func(*outcome)
	emptied bool
}

func (d *h248Dialect) sweep(e *endpoint, done func(*outcome)) {
	s := &h248Sweep{h248Dialect: d, e: e, done: done}
	d.command(e, deleting, action(h248.AllContexts, presence(e.name)), func(r *outcome) {
		switch {
		case r.class == success && r.call != "":
			s.empty(r.call)
		case mayPass(r) && r.class != interrupted:
			done(r)
		default: // media gateways differ in how they say "in no context", or that they cannot tell
			s.inspect()
		}
	})
}

func mayPass(r *outcome) bool {
	v := r.meaning().sweep
	return v == busy || v == unknown || r.class == restarting || r.class == incompatible
}

// step ends the sweep on a fault that may pass, and otherwise goes on.
func (s *h248Sweep) step(a h248.Action, next func(*outcome)) {
	s.command(s.e, deleting, a, func(r *outcome) {
		if mayPass(r) {
			s.done(r)
		} else {
			next(r)
		}
	})
}

// empty takes the termination alone out of a context that the media gateway will not name (7.2.3).
func (s *h248Sweep) empty(call string) {
	a := action(h248.AllContexts, h248.CommandFor(h248.Subtract, s.e.name, h248.Audit.Of()))
	if context, _ := h248.ParseContext(call); context.Specific() {
		a = action(context, presence(s.e.name), h248.CommandFor(h248.Subtract, "*", h248.Audit.Of()))
	}
	s.emptied = true
	s.step(a, func(r *outcome) {
		if r.class == success || r.class == noConnection {
			s.inspect()
			return
		}
		r.class = outOfService // no call could have it
		s.done(r)
	})
}

func (s *h248Sweep) inspect() {
	s.step(stateAudit(s.e), func(r *outcome) {
		if inContext(r) && !s.emptied {
			s.empty(r.call)
			return
		}
		s.e.littered = false
		s.done(idleOutcome(r))
	})
}

func stateAudit(e *endpoint) h248.Action {
	return action(h248.NullContext, h248.CommandFor(h248.AuditValue, e.name, h248.Audit.Of(h248.Item{Token: h248.Media})))
}

// inContext and idleOutcome read the reply to a stateAudit.
func inContext(r *outcome) bool {
	return r.class == noConnection || r.call != "" || r.code == int(h248.CodeInContext)
}

func idleOutcome(r *outcome) *outcome {
	if inContext(r) {
		r.class = outOfService
	}
	return r
}

func (d *h248Dialect) audit(e *endpoint, q question, done func(*outcome)) {
	if c := e.current; q == whatIsHeld && c != nil {
		a := action(contextOf(c), presence(e.name))
		if !c.loopback {
			a.Commands = append(a.Commands, presence(c.id))
		}
		d.command(e, auditing, a, func(r *outcome) {
			if r.listed = r.class == success; r.listed {
				r.held = []string{c.id}
			}
			done(r)
		})
		return
	}
	d.command(e, auditing, stateAudit(e), func(r *outcome) {
		// One that is to go gracefully is still in service, so it is back only once it has been out.
		// If it is in a context, a sweep will tell.
		r.back = e.service == withdrawn && (r.class == success || r.class == noConnection)
		if e.service == draining && r.class == outOfService {
			e.withdraw()
		}
		done(idleOutcome(r))
	})
}
