package mapping_test

import (
	"slices"
	"testing"

	"tandem/mapping"
)

const (
	assertedNumber = "+16025550123"
	fromNumber     = "+16025550145"
	extendedName   = "Émilie Côté-Lévesque"
)

var (
	nameNetwork  = mapping.Policy{Role: mapping.UK, Country: 1, NetworkNumber: "+16025550100"}
	nameCustomer = mapping.Policy{Role: mapping.Customer, Country: 1}
)

func nameCall(in mapping.Policy, h mapping.SIPHeaders, signalled mapping.NameClaim) (mapping.Decision, mapping.NameClaim) {
	caller := in.FromSIP(h)
	d, _, _ := in.Decide(caller, "+16025550199")
	return d, signalled.With(caller.Wish)
}

func nameHeaders(privacy ...string) mapping.SIPHeaders {
	return mapping.SIPHeaders{From: "<tel:" + fromNumber + ">", Asserted: []string{"<tel:" + assertedNumber + ">"}, Privacy: privacy}
}

func stored(p mapping.NamePresentation) mapping.NameEntry {
	return mapping.NameEntry{Text: extendedName, Plus: []string{"Montréal"}, Indicated: true, Presentation: p}
}

func checkName(t *testing.T, d mapping.Decision, claim mapping.NameClaim, entry mapping.NameEntry, query bool, want string) {
	t.Helper()
	number, name := nameCustomer.NameQuery(d, claim)
	if number != "" {
		name = claim.Resolve(entry)
	}
	if (number != "") != query || name.Display() != want {
		t.Errorf("asked about %q and showed %q; want a query: %v, and %q", number, name.Display(), query, want)
	}
	if slices.Contains(name.Plus, "Montréal") != (want == extendedName) {
		t.Errorf("CNAM Plus is %q beside %q", name.Plus, want)
	}
}

func TestNameTable41(t *testing.T) {
	allowed, restricted := stored(mapping.NameAllowed), stored(mapping.NameRestricted)
	for _, row := range []struct {
		privacy, enpi string
		entry         mapping.NameEntry
		query         bool
		want          string
	}{
		{"", "allowed", allowed, true, extendedName},
		{"", "restricted", restricted, true, "Anonymous"},
		{"", "no data", mapping.NameEntry{}, true, "Unavailable"},
		{"none", "allowed", allowed, true, extendedName},
		{"none", "restricted", restricted, true, extendedName},
		{"none", "no data", mapping.NameEntry{}, true, "Unavailable"},
		{"header", "-", allowed, false, "Anonymous"},
		{"user", "-", allowed, false, "Anonymous"},
		{"id", "-", allowed, false, "Anonymous"},
		{"none;id", "-", allowed, false, "Anonymous"},
		{"", "absent", mapping.NameEntry{Text: extendedName, Plus: allowed.Plus}, true, extendedName},
	} {
		t.Run(row.privacy+"/"+row.enpi, func(t *testing.T) {
			d, claim := nameCall(nameNetwork, nameHeaders(row.privacy), mapping.NameClaim{})
			checkName(t, d, claim, row.entry, row.query, row.want)
		})
	}
}

func TestNameTableA1(t *testing.T) {
	const allowed, restricted, toggle, none = mapping.NameAllowed, mapping.NameRestricted, mapping.NameToggled, mapping.NameNoIndication
	for _, row := range []struct {
		isup, database mapping.NamePresentation
		want           string
	}{
		{allowed, allowed, extendedName},
		{allowed, restricted, extendedName},
		{allowed, none, extendedName},
		{restricted, allowed, "Anonymous"},
		{toggle, allowed, "Anonymous"},
		{toggle, restricted, extendedName},
		{toggle, none, "Unavailable"},
		{none, allowed, extendedName},
		{none, restricted, "Anonymous"},
		{none, none, "Unavailable"},
	} {
		t.Run(row.isup.String()+"/"+row.database.String(), func(t *testing.T) {
			d, claim := nameCall(nameNetwork, nameHeaders(), mapping.NameClaim{Signalled: true, Presentation: row.isup})
			checkName(t, d, claim, stored(row.database), row.isup != restricted, row.want)
			if row.isup == none { // "or no GN in IAM"
				checkName(t, d, mapping.NameClaim{}, stored(row.database), true, row.want)
			}

			// Whatever the row, a withheld number hides the name.
			d, _ = nameCall(nameNetwork, nameHeaders("user"), claim)
			checkName(t, d, claim, stored(row.database), false, "Anonymous")
			claim.Text = extendedName
			if passed, name := nameNetwork.ReleaseName(d, claim); passed.Text != "" || name.Text != "" {
				t.Errorf("a withheld call passes on %+v and %+v", passed, name)
			}
		})
	}
}

func TestNameNumber(t *testing.T) {
	unreliable := mapping.Policy{Country: 1, NetworkNumber: "+16025550100"}
	injecting := unreliable
	injecting.Category = mapping.CategoryB
	for name, c := range map[string]struct {
		in      mapping.Policy
		headers mapping.SIPHeaders
		want    mapping.Number
	}{
		"asserted identity":        {nameNetwork, nameHeaders(), assertedNumber},
		"From":                     {nameNetwork, mapping.SIPHeaders{From: nameHeaders().From}, fromNumber},
		"no number":                {nameNetwork, mapping.SIPHeaders{From: "<sip:bob@a.example>"}, ""},
		"not for display":          {nameNetwork, mapping.SIPHeaders{From: "<sip:bob@a.example>", Asserted: nameHeaders().Asserted}, ""},
		"assertion is disbelieved": {unreliable, nameHeaders(), ""},
		"our own number is shown":  {injecting, mapping.SIPHeaders{From: "<sip:bob@a.example>"}, ""},
	} {
		d, claim := nameCall(c.in, c.headers, mapping.NameClaim{})
		if got, fallback := nameCustomer.NameQuery(d, claim); got != c.want || fallback.Display() != "Unavailable" {
			t.Errorf("%s: asks about %q, or shows %q; want %q", name, got, fallback.Display(), c.want)
		}
	}
}

func TestUnavailableCallIsNotNamedAnonymous(t *testing.T) {
	restricted := mapping.NameClaim{Signalled: true, Presentation: mapping.NameRestricted, Text: "A B"}
	for from, want := range map[string]string{mapping.UnavailableURI: "Unavailable", mapping.AnonymousURI: "Anonymous"} {
		headers := nameHeaders("id")
		headers.From = "<" + from + ">"
		d, claim := nameCall(nameNetwork, headers, mapping.NameClaim{})
		checkName(t, d, claim, stored(mapping.NameAllowed), false, want)
		if passed, name := nameNetwork.ReleaseName(d, restricted); name.Display() != want || passed.Presentation != mapping.NameRestricted || passed.Text != "" {
			t.Errorf("from %s, a restricted Generic Name goes on as %+v and shows %q", from, passed, name.Display())
		}
	}
}

func TestNoNameWithoutADisplayService(t *testing.T) {
	blind := nameCustomer
	blind.Service.Display = mapping.NoDisplay
	d, claim := nameCall(nameNetwork, nameHeaders(), mapping.NameClaim{Signalled: true, Presentation: mapping.NameAllowed, Text: "A B"})
	number, looked := blind.NameQuery(d, claim)
	if _, passed := blind.ReleaseName(d, claim); number != "" || looked.Display()+passed.Display() != "" {
		t.Errorf("asks about %q, and shows %+v or %+v", number, looked, passed)
	}
}
