package conf

import (
	"fmt"
	"strings"

	"tandem/mapping"
)

// The keys of cli: that belong to one role.
var (
	foreignKeys  = []string{"reliable", "category", "interim", "allow_note5", "respects_privacy", "screening"}
	customerKeys = []string{"numbers", "supplies_network_number", "presentation", "restriction", "prefixes", "display", "unmarked", "reject_anonymous"}
)

func (c *Config) readPolicy(p *mapping.Policy, s *section) {
	faults := len(s.r.problems)
	p.Role = choice(s.get("role"), []option[mapping.Role]{
		{"foreign", mapping.Foreign}, {"uk", mapping.UK}, {"customer", mapping.Customer}}...)
	roleKnown := len(s.r.problems) == faults
	p.Emergency = c.Emergency
	p.Lenient = s.get("lenient_numbers").boolean(false)
	p.NetworkNumber = s.get("network_number").number(c.NetworkNumber, p.Country)

	others := func(role mapping.Role, keys []string) {
		if !roleKnown {
			s.known = append(s.known, keys...)
			return
		}
		s.forbid(fmt.Sprintf("applies only to role %v, and this trunk's is %v; remove it or change the role", role, p.Role), keys...)
	}
	if p.Role == mapping.Foreign {
		readForeign(p, s)
	} else {
		others(mapping.Foreign, foreignKeys)
	}
	if p.Role == mapping.Customer {
		readCustomer(p, s)
	} else {
		others(mapping.Customer, customerKeys)
	}
}

func readForeign(p *mapping.Policy, s *section) {
	p.Reliable = s.get("reliable").boolean(false)
	category := s.get("category")
	p.Category = choice(category, []option[mapping.Category]{
		{"a", mapping.CategoryA}, {"b", mapping.CategoryB}, {"c", mapping.CategoryC}}...)
	if p.Category == mapping.CategoryB && p.NetworkNumber.InjectionOnly() {
		category.errorf("category b displays the injected number, and %s (08979) cannot be called back; "+
			"set this trunk's cli.network_number to a number that is answered", p.NetworkNumber)
	}
	p.Interim = choice(s.get("interim"), []option[mapping.Interim]{
		{"discard", mapping.InterimDiscard}, {"pass", mapping.InterimPass}}...)
	note5 := s.get("allow_note5")
	if p.AllowNote5 = note5.boolean(false); p.AllowNote5 && p.Category == mapping.CategoryC {
		note5.warnf("the Note 5 options can lose a caller's request for privacy")
	}
	p.RespectsPrivacy = s.get("respects_privacy").boolean(false)
	s.get("screening").section(func(s *section) { readScreening(&p.Screening, s) })
}

// Screening is about UK numbers, so that is the form in which its lists are read.
const screeningCountry mapping.CountryCode = 44

func readScreening(sc *mapping.Screening, s *section) {
	sc.Action = choice(s.get("action"), []option[mapping.ScreeningAction]{
		{"monitor", mapping.Monitor}, {"off", mapping.Off}, {"unreliable", mapping.Unreliable}, {"reject", mapping.Reject}}...)
	sc.DoNotOriginate = s.get("do_not_originate").numberSet(screeningCountry)
	sc.Domestic = !s.get("from_abroad").boolean(true)
	sc.BarMobiles = !s.get("exempt_mobiles").boolean(true)
	sc.Exempt = s.get("exempt").numberSet(screeningCountry)
	sc.Roaming = each(s.get("roaming"), func(v value) mapping.Called { return v.prefix(screeningCountry) })
}

func readCustomer(p *mapping.Policy, s *section) {
	service := &p.Service
	if v := s.need("network_number", `"+441632960100"`); v.present() && p.NetworkNumber.InjectionOnly() {
		v.errorf("08979 numbers are only for injection; give the customer's own number")
	}
	service.Numbers = each(s.get("numbers"), func(v value) mapping.Pattern {
		return parse(v, "", func(s string) (mapping.Pattern, error) { return parsePattern(s, p.Country) })
	})
	service.SuppliesNetworkNumber = s.get("supplies_network_number").boolean(false)
	if v := s.get("presentation"); v.present() {
		v.section(func(s *section) { readPresentation(p, s) })
	}
	service.Restriction = choice(s.get("restriction"), []option[mapping.Restriction]{
		{"presented", mapping.PresentedByDefault}, {"restricted", mapping.RestrictedByDefault},
		{"permanent", mapping.PermanentlyRestricted}}...)
	s.get("prefixes").section(func(s *section) { readPrefixes(p, s) })
	service.Display = choice(s.get("display"), []option[mapping.Display]{
		{"one-number", mapping.OneNumber}, {"off", mapping.NoDisplay},
		{"two-number", mapping.TwoNumber}, {"override", mapping.Override}}...)
	service.Unmarked = choice(s.get("unmarked"), []option[mapping.Class]{
		{"allowed", mapping.Unclassified}, {"restricted", mapping.Restricted}, {"unavailable", mapping.Unavailable}}...)
	reject := s.get("reject_anonymous")
	if service.RejectAnonymous = reject.boolean(false); service.RejectAnonymous && service.Display == mapping.Override {
		reject.errorf("no caller is anonymous to the override category; remove this or change display")
	}
}

func readPresentation(p *mapping.Policy, s *section) {
	service := &p.Service
	service.Presentation = mapping.PresentationType(s.need("type", "2").integer(2, 1, 5))
	if service.Presentation == mapping.Type1 {
		s.need("number", `"+441632960100"`)
	}
	if service.Presentation >= mapping.Type3 {
		s.forbid("types 3 to 5 pass on the customer's own number; remove this, or use type 1 or 2", "number")
		return
	}
	number := s.get("number")
	if service.PresentationNumber = number.number("", p.Country); service.PresentationNumber.InjectionOnly() {
		number.errorf("08979 numbers are never displayed; give a number that can be called back")
	}
}

func readPrefixes(p *mapping.Policy, s *section) {
	seen := map[string]bool{}
	read := func(v value, usual []string) []string {
		if v.present() {
			usual = each(v, func(item value) string {
				return parse(item, "", func(s string) (string, error) {
					if s == "" || len(s) > 8 || s[0] == '0' || strings.Trim(s, "0123456789*#") != "" {
						return "", fmt.Errorf("%q is not a prefix: use up to 8 of 0-9, * and #, not starting with 0", s)
					}
					return s, nil
				})
			})
		}
		for _, prefix := range usual {
			if seen[prefix] {
				v.errorf("the prefix %s is listed twice; keep it under either withhold or present", prefix)
			}
			seen[prefix] = true
		}
		return usual
	}
	withhold, present := p.Country.PrivacyPrefixes()
	p.Service.WithholdPrefixes = read(s.get("withhold"), withhold)
	p.Service.PresentPrefixes = read(s.get("present"), present)
}
