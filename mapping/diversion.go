package mapping

import "strings"

// A DiversionReason says why a call was diverted. The values are Q.763 3.45's.
type DiversionReason uint8

// The reasons.
const (
	DivertedUnknown DiversionReason = iota
	DivertedBusy
	DivertedNoReply
	DivertedUnconditional
	DeflectedAlerting
	DeflectedImmediate
	DivertedUnreachable
)

// A Diversion is a call's history of diversions. The zero value is none.
type Diversion struct {
	Count int
	// Original is the party first called, and Last the one that diverted last.
	// After one diversion they are the same.
	Original, Last         Line
	OriginalReason, Reason DiversionReason
	// LastNetwork is the last diverting line's Network Number, where the
	// signalling has it apart: the UK Last Diverting Line Identity.
	LastNetwork Line
}

// Withhold restricts any diverting party that has a number which the call
// withholds elsewhere. The digits may be in any form, so long as they end as that
// number does; too few to be a subscriber's number match nobody.
func (d *Diversion) Withhold(digits string) {
	if digits = strings.TrimLeft(digits, "0"); len(digits) < minSubscriberDigits {
		return
	}
	for _, line := range [...]*Line{&d.Original, &d.Last, &d.LastNetwork} {
		if strings.HasSuffix(string(line.Number), digits) {
			line.Class = Restricted
		}
	}
}

// AcceptDiversion returns the diversion history of a call that arrives on this
// trunk, given its caller as received and as decided. A number that the call
// withholds anywhere is marked so here too, since the next network may display
// a diverting party.
func (p *Policy) AcceptDiversion(d Diversion, received Identity, decided Decision) Diversion {
	if d.Count == 0 {
		return d
	}
	if p.Role == Customer {
		d = p.customersDiversion(d, decided)
		if decided.Anonymous() { // perhaps by a prefix or its subscription, which Step One cannot see
			received.Network.Class, received.Presentation.Class = Restricted, Restricted
		}
	}
	d.hide(received)
	return d
}

// customersDiversion lets a customer name only itself as the party that
// diverted. Many a PBX does so on every call, to say which line is calling.
func (p *Policy) customersDiversion(d Diversion, caller Decision) Diversion {
	if d.Last.Class != Available || p.Service.Restriction != PresentedByDefault || caller.Anonymous() {
		d.Last.Class = Restricted
	}
	if !p.owns(d.Last.Number) {
		d.Last.Number = p.NetworkNumber
	}
	d.LastNetwork = Line{Number: p.NetworkNumber, Class: d.Last.Class}
	if d.Count == 1 {
		d.Original = d.Last
	} else if d.Last.Class == Restricted && p.owns(d.Original.Number) {
		d.Original.Class = Restricted
	}
	return d
}

// Divert adds a diversion that we make for this customer, which is named by its
// Network Number under its own classification (TERM 5).
func (p *Policy) Divert(d Diversion, reason DiversionReason) Diversion {
	line := Line{Number: p.NetworkNumber, Class: Restricted}
	if p.Service.Restriction == PresentedByDefault {
		line.Class = Available
	}
	if d.Count == 0 {
		d.Original, d.OriginalReason = line, reason
	}
	d.Count++
	d.Last, d.LastNetwork, d.Reason = line, line, reason
	return d
}

// ReleaseDiversion returns the diversion history that may leave on this trunk:
// rule NC2 and the display rules hold for a diverting party as for a caller.
func (p *Policy) ReleaseDiversion(d Diversion, caller Decision) Diversion {
	if d.Count == 0 {
		return d
	}
	d.hide(caller.Identity) // again, for the diversions that we have added
	if p.Trusted() || p.Role == Customer && p.Service.Display == Override {
		return d
	}
	d.LastNetwork = Line{}
	for _, line := range [...]*Line{&d.Original, &d.Last} {
		if line.Class != Available || p.Role == Customer && p.Service.Display == NoDisplay {
			line.Number = ""
		}
	}
	return d
}

// hide keeps a number that is not for display in one place from being readable in another.
func (d *Diversion) hide(caller Identity) {
	// After one diversion a party withheld without its digits is the party beside it.
	if withheld := (Line{Class: Restricted}); d.Count == 1 && (d.Original == withheld || d.Last == withheld) {
		d.Original.Class, d.Last.Class = Restricted, Restricted
	}
	all := [...]Line{d.Original, d.Last, d.LastNetwork, caller.Presentation, caller.Network}
	for _, line := range [...]*Line{&d.Original, &d.Last, &d.LastNetwork} {
		if line.Number == "" {
			continue
		}
		if n := caller.Network; n.Class == Unavailable && n.Number == line.Number &&
			n.Number != caller.Presentation.Number && line.Class == Available {
			line.Class = Unavailable
		}
		for _, other := range all {
			if other.Number == line.Number && other.Class == Restricted {
				line.Class = Restricted
			}
		}
	}
}
