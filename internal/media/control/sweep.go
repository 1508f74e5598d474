package control

import "tandem/internal/wire/mgcp"

// sweep deletes whatever connections the endpoint has (RFC 3435 2.3.9). It names
// no wildcard, since other endpoints of the media gateway may be another node's.
func (e *endpoint) sweep() {
	e.dirty = false
	e.command(mgcp.Message{Verb: mgcp.DeleteConnection}, func(r *mgcp.Message) {
		switch meaningOf(r).dlcx {
		case accepted, missing, declined: // some media gateways refuse to delete nothing
			e.swept()
		case ambiguous:
			e.command(auditOf(mgcp.KeyConnection), func(audit *mgcp.Message) { e.sweepAudited(r, audit) })
		case barred:
			e.refusal = r.Code
			e.setService(unproven)
			e.unswept(r, r.Code.Class() == mgcp.Restarting)
		case busy:
			e.unswept(r, true)
		case unknown:
			e.unswept(r, false)
		}
	})
}

// sweepAudited decides whether a sweep was refused only for having nothing to delete.
func (e *endpoint) sweepAudited(refusal, audit *mgcp.Message) {
	switch held, listed := audit.Find(mgcp.KeyConnection); {
	case !audit.Code.Success(), held != "":
		e.unswept(refusal, true)
	case listed, e.deniedLong():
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
func (e *endpoint) unswept(r *mgcp.Message, soon bool) {
	e.dirty, e.resting = true, !soon
	e.undecided()
	e.turnAway(meaningOf(r).cause)
}
