package transit

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"

	"tandem/internal/base/digits"
	"tandem/internal/wire/q931"
	"tandem/isup"
	"tandem/mapping"
)

// hides looks in an item for a number that the trunk may not be given: as text, in
// address signals, and inside the encodings that SIP's user data has.
func hides(s mapping.Secrets, policy *mapping.Policy, it Item) bool {
	if !s.HidesAny(policy) {
		return false
	}
	forms := [][]byte{it.Value}
	if it.Name != "" {
		word, _, _ := strings.Cut(string(it.Value), ";")
		word = strings.Trim(word, `" `)
		octets, _ := hex.DecodeString(word) // what comes before a fault still counts
		text, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(word, "="))
		forms = append(forms, octets, text, []byte(it.ID))
	}
	for _, form := range forms {
		if s.Hides(policy, string(form)) || s.Hides(policy, digits.Nibbles(form, 0)) || s.Hides(policy, digits.Nibbles(form, 4)) {
			return true
		}
	}
	return false
}

// remark gives the number in a parameter the form of its new trunk, and any
// restriction that the call has on the same digits.
func (x *Crossing) remark(c *Cargo, it Item) Item {
	code, ok := it.Kind.Param()
	if !ok || !it.Numbered || !code.IsNumber(c.Variant) {
		return it
	}
	n, err := isup.ParseNumber(code, it.Value)
	if err != nil || n.Digits == "" {
		return it
	}
	was, from, to := n, &c.From.CLI, &x.To.CLI
	if n.Nature == isup.NatureNational && n.Plan == isup.PlanE164 && (from.Country != to.Country || to.Role == mapping.Foreign) {
		n.Nature, n.Digits = isup.NatureInternational, strings.TrimPrefix(string(from.Country.FromNational(n.Digits)), "+")
	}
	if digits := mapping.Number(n.Digits); it.Mark == mapping.Available && (x.Secrets.ClassOf(digits) == mapping.Restricted || x.Unsaid.ClassOf(digits) != mapping.Available) {
		n.Presentation = isup.PresentationRestricted
	}
	if param, err := n.Param(code); err == nil && n != was {
		it.Value = bytes.Clone(param.Value)
	}
	return it
}

// connected lets the connected line leave as a calling line would: whole, or as its restriction alone.
func (x *Crossing) connected(l mapping.Line) mapping.Line {
	policy := &x.To.CLI
	if l == (mapping.Line{}) || policy.Role == mapping.Customer && (policy.Service.Display == mapping.NoDisplay || l.Number.InjectionOnly()) {
		return mapping.Line{}
	}
	if released := x.Secrets.ReleaseChanged(policy, l); released != (mapping.Line{}) {
		return released
	}
	if l.Class == mapping.Unclassified || l.Class == mapping.Unavailable {
		return mapping.Line{}
	}
	return mapping.Line{Class: mapping.Restricted}
}

// target lets the number to which a call has gone leave as a changed number would. A customer is not believed.
func (x *Crossing) target(c *Cargo) mapping.Line {
	if c.Target.Number == "" || c.From.CLI.Role == mapping.Customer {
		return mapping.Line{}
	}
	return x.Secrets.ReleaseChanged(&x.To.CLI, c.Target)
}

// Diverted returns a backward cargo without what would say where the gateway has diverted the call.
func (c *Cargo) Diverted() *Cargo {
	rest := c.Without(Redirection...)
	rest.Items = slices.DeleteFunc(rest.Items, func(it Item) bool { return it.Numbered || it.Kind == Element(q931.IDConnectedSubaddress) })
	if rest.Target = (mapping.Line{}); rest.Connected.Number != "" {
		rest.Connected.Class = mapping.Restricted
	}
	return rest
}

// Note adds to some secrets the numbers that a cargo withholds, and reports whether it withholds any.
func (c *Cargo) Note(s *mapping.Secrets) (withholds bool) {
	if c == nil {
		return false
	}
	withholds = c.Unnamed
	for _, line := range [...]mapping.Line{c.Connected, c.Target} {
		if line.Class == mapping.Restricted || line.Class == mapping.Unavailable {
			s.Note(string(line.Number), line.Class)
			withholds = true
		}
	}
	for _, it := range c.Items {
		if !it.Numbered || it.Mark != mapping.Restricted {
			continue
		}
		s.Note(string(it.number()), mapping.Restricted)
		withholds = true
	}
	return withholds
}

// number returns the digits of a parameter that is a number, in whatever form they have.
func (it Item) number() mapping.Number {
	code, ok := it.Kind.Param()
	if !ok || !it.Numbered || !code.IsNumber(isup.ITU) {
		return ""
	}
	n, _ := isup.ParseNumber(code, it.Value)
	return mapping.Number(n.Digits)
}
