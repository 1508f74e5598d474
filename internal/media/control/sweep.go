package control

// sweep deletes whatever connections the endpoint has.
func (e *endpoint) sweep() {
	e.dirty = false
	d := e.gateway.dialect
	d.sweep(e, func(r *outcome) {
		switch r.meaning().sweep {
		case accepted, missing, declined: // some media gateways refuse to delete nothing
			e.swept()
		case ambiguous:
			d.audit(e, whatIsHeld, func(audit *outcome) { e.sweepAudited(r, audit) })
		case barred:
			if e.refusal = r.code; e.service != withdrawn {
				e.setService(unproven)
			}
			e.unswept(r, r.class == restarting)
		case busy:
			e.unswept(r, true)
		case unknown:
			e.unswept(r, false)
		}
	})
}

// sweepAudited decides whether a sweep was refused only for having nothing to delete.
func (e *endpoint) sweepAudited(refusal, audit *outcome) {
	switch {
	case audit.class != success, len(audit.held) > 0:
		e.unswept(refusal, true)
	case audit.listed, e.deniedLong():
		e.swept()
	default:
		e.dirty = true
		e.chores.later(e)
	}
}

func (e *endpoint) swept() {
	e.decided()
	if e.resting, e.refusal = false, 0; e.service == unproven {
		e.setService(inService)
	}
}

// unswept leaves the sweep to be tried again, either soon or at an audit.
func (e *endpoint) unswept(r *outcome, soon bool) {
	e.dirty, e.resting = true, !soon
	e.undecided()
	e.turnAway(r.meaning().cause)
}
