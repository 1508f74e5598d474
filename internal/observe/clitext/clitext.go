// Package clitext puts caller ID decisions into words, the same for call
// records, the status page, the demonstration and explanations.
package clitext

import (
	"cmp"
	"strconv"
	"strings"

	"tandem/conf"
	"tandem/internal/translate/dss1map"
	"tandem/isup"
	"tandem/mapping"
)

// Rule names the rule that made a decision: "NC1" for Table 6.5.1.2A, or "ORIG".
func Rule(d mapping.Decision) string {
	if d.Row == 0 {
		return "ORIG"
	}
	return "NC1"
}

// EgressRule names the rule that limits what leaves on a trunk, if any does.
func EgressRule(to *conf.Trunk) string {
	switch {
	case to == nil || to.CLI.Trusted():
		return ""
	case to.CLI.Role == mapping.Customer:
		return "TERM"
	default:
		return "NC2"
	}
}

// Option names the option that a decision took, from the words that a record keeps. A customer's call has row 0.
func Option(row int, category, sipForm, isupForm string) string {
	text := "ND1439 ORIG rules"
	if row != 0 {
		text = "ND1439 row " + strconv.Itoa(row) + ", category " + category
	}
	return text + " (" + sipForm + ", " + isupForm + ")"
}

// Reason gives a decision in one line, with no number in it. to may be nil.
func Reason(d mapping.Decision, to *conf.Trunk) string {
	text := Option(d.Row, d.Category.String(), d.SIP.String(), d.ISUP.String()) +
		": Network Number " + Treatment(d.OnNetwork, d.Network.Class) +
		", Presentation Number " + Treatment(d.OnPresentation, d.Presentation.Class)
	if failed := d.Findings &^ mapping.MobileWithheld; failed != 0 {
		text += "; failed screening: " + strings.Join(failed.Names(), ", ")
	}
	if d.Findings&mapping.MobileWithheld != 0 {
		text += "; a UK mobile number from abroad is withheld"
	}
	if rule := EgressRule(to); rule != "" {
		text += "; then " + rule
	}
	return text
}

// Treatment says what was done with one number.
func Treatment(a mapping.Action, c mapping.Class) string {
	switch a {
	case mapping.Passed:
		return "passed as " + c.String()
	case mapping.Injected:
		return "supplied by us as " + c.String()
	case mapping.ClassOnly:
		return "only marked " + c.String()
	default:
		return "not carried"
	}
}

// Line writes a number and its classification.
func Line(l mapping.Line) string {
	if l.Class == mapping.Unclassified && l.Number == "" {
		return "none"
	}
	return cmp.Or(string(l.Number), "no number") + " " + l.Class.String()
}

// Departure returns the identity that leaves on a trunk, after rule NC2 or the
// TERM rules. On SIP the two lines are P-Asserted-Identity and From.
func Departure(to *conf.Trunk, d mapping.Decision) (out mapping.Identity) {
	policy := &to.CLI
	if to.Kind() == conf.KindISUP {
		line := func(n isup.Number, sent bool) mapping.Line {
			if !sent {
				return mapping.Line{}
			}
			return policy.LineFromISUP(n)
		}
		id := policy.ToISUP(d)
		if to.ISUP.Variant == isup.ANSI {
			var charge isup.Number
			if id, charge = policy.ToANSI(d); charge.Digits != "" {
				return mapping.Identity{Network: d.Network, Presentation: line(id.Calling, id.HasCalling)}
			}
		}
		return mapping.Identity{Network: line(id.Calling, id.HasCalling), Presentation: line(id.Generic, id.HasGeneric)}
	}
	if to.Kind() == conf.KindDSS1 {
		lines := append(dss1map.Delivered(policy, d), mapping.Line{}, mapping.Line{})
		return mapping.Identity{Presentation: lines[0], Network: lines[1]}
	}
	if policy.Role == mapping.Customer {
		delivery := policy.ToDisplay(d)
		return mapping.Identity{Network: delivery.Network, Presentation: delivery.Shown}
	}
	id := policy.ToSIP(d)
	if id.Asserted != "" {
		out.Network = d.Network
	}
	switch out.Presentation.Number = id.From; {
	case d.Anonymous():
		out.Presentation.Class = mapping.Restricted
	case id.From != "":
		out.Presentation.Class = mapping.Available
	}
	return out
}

// Printable replaces whatever in text from the wire could act on a terminal.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return '\ufffd'
	}, s)
}
