package sigtran

import (
	"iter"
	"slices"
)

// A notice is the Status parameter of NTFY: its type, then its information (3.8.2).
type notice uint32

const (
	asDown           notice = 0x0001_0001 // reserved now, but older peers send it
	asInactive       notice = 0x0001_0002
	asActive         notice = 0x0001_0003
	asPending        notice = 0x0001_0004
	insufficientASPs notice = 0x0002_0001
	alternateASP     notice = 0x0002_0002
	aspFailure       notice = 0x0002_0003
)

func (l *Link) notified(m Message) error {
	status, err := m.NeedWord(TagStatus)
	if err != nil {
		return err
	}
	named, err := l.named(m)
	if err != nil && l.options.Role == IPSPDouble && l.theirState() < Active {
		return nil // it may be about the peer's own context, which we have yet to learn
	} else if err != nil {
		return err
	}
	switch notice(status) {
	case asDown:
		l.irregular("NTFY with the reserved status AS-DOWN")
		l.step(wanted, named)
	case asInactive, asPending:
		l.step(wanted, named)
	case insufficientASPs:
		l.takeOver(named)
	case alternateASP:
		l.step(overridden, named)
		l.set.displaced()
	case asActive, aspFailure:
	default:
		return Faultf(InvalidParameterValue, "NTFY status %#08x", status)
	}
	return nil
}

// displaced follows an override. If no link of ours has the traffic or is asking for it, another node has.
func (s *LinkSet) displaced() {
	ours := func(l *Link) bool { return l.ourState() == Active || l.ourASP(activeSent) }
	overridden := func(l *Link) bool { return l.ourASP(standingBy) }
	if !slices.ContainsFunc(s.links, ours) && slices.ContainsFunc(s.links, overridden) && s.monitor.Displaced() {
		s.loop.Start(&s.insist, DivertTime, s.callStandbys)
	}
}

// mates yields the places of all the ASPs that are up in an application server.
// An ASP that has named none may belong to any.
func (l *Link) mates(as *theirServer) iter.Seq2[*Link, *theirServer] {
	return func(yield func(*Link, *theirServer) bool) {
		for _, other := range l.set.links {
			if !other.peerUp || other.options.Server != l.options.Server {
				continue
			}
			for _, mate := range other.theirs {
				same := mate.Named == as.Named && mate.ID == as.ID || !mate.Named && l.learns() || !as.Named && other.learns()
				if same && !yield(other, mate) {
					return
				}
			}
		}
	}
}

// serverState works out the state of an application server from its ASPs (4.3.2).
func (l *Link) serverState(as *theirServer) notice {
	state := asInactive
	for _, mate := range l.mates(as) {
		switch {
		case mate.active:
			return asActive
		case as.told == asActive || as.recovery.Running() || as.told == 0 && mate.recovery.Running():
			state = asPending
		}
	}
	return state
}

// announce tells each ASP of the changes to its application servers (4.3.4.5).
func (s *LinkSet) announce() {
	for _, l := range s.links {
		if l.peerUp && !l.stopped {
			l.announce()
		}
	}
}

func (l *Link) announce() {
	changes := map[notice]List{}
	for _, as := range l.theirs {
		state := l.serverState(as)
		if state == as.told {
			continue
		}
		as.told, changes[state] = state, as.addTo(changes[state])
		if as.recovery.Stop(); state == asPending {
			l.set.loop.Start(&as.recovery, RecoveryTimeout, l.set.announce)
		}
	}
	for _, state := range []notice{asInactive, asPending, asActive} {
		if contexts, changed := changes[state]; changed {
			l.notify(state, contexts)
		}
	}
	if l.standby() {
		l.inService()
	}
}

func (l *Link) notify(n notice, contexts List) {
	l.Send(NTFY, Word(TagStatus, uint32(n)), l.contexts(contexts))
}
