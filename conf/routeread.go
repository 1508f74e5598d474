package conf

import (
	"fmt"
	"slices"
	"strings"

	"tandem/internal/base/yamlfile"
	"tandem/internal/core/numberlist"
	"tandem/isup"
	"tandem/mapping"
)

const heaviestShare = 1_000_000

func (c *Config) readRoutes(v value) {
	var items []writtenRoute
	for _, item := range v.List() {
		faults, first := v.Faults(), len(c.Routes)
		item.Section(func(s *section) { c.readRoute(item, s) })
		if len(c.Routes) > numberlist.MaxPatterns {
			item.Errorf("there are more than the limit of %d routes, counting each prefix", numberlist.MaxPatterns)
		}
		if v.Faults() > faults {
			c.Routes = c.Routes[:first]
		}
		items = append(items, writtenRoute{item, first, len(c.Routes)})
	}
	c.index = routeIndex{c.indexRoutes(), c.Routes}
	c.checkRoutes(c.index.table, items)
}

func (c *Config) readRoute(item value, s *section) {
	o := &routeOrigin{line: item.Line()}
	r := Route{From: c.Trunks, origin: o}
	if from := s.Get("from"); from.Present() {
		r.From = c.trunkList(from)
	}
	c.readConditions(&o.Conditions, s)
	if table := s.Get("table"); table.Present() {
		s.Forbid("a table's rows give the prefixes and the trunks; remove this, or make another route of it",
			"prefix", "number", "to", "share", "reject", "replace")
		o.readRewriting(s)
		o.readRetries(s.Get("retry_on"))
		table.Section(func(s *section) { c.readRouteTable(r, table, s) })
		return
	}

	patterns := c.readPatterns(o, s)
	if reject := s.Given("reject"); reject.Present() {
		o.Reject, o.plain = readCause(reject), false
		s.Forbid("a route that rejects calls sends them nowhere; remove this", "to", "share", "strip", "add", "replace", "retry_on")
	} else {
		r.To = c.readDestinations(o, s)
		o.readRewriting(s)
		o.readRetries(s.Get("retry_on"))
		c.readReplacement(o, s, patterns)
	}
	slices.Sort(patterns)
	for _, r.Prefix = range slices.Compact(patterns) {
		c.Routes = append(c.Routes, r)
	}
}

func (c *Config) readPatterns(o *routeOrigin, s *section) []mapping.Called {
	v, number := s.Get("prefix"), s.Given("number")
	if o.Whole = number.Present(); o.Whole {
		s.Forbid("a route matches by prefix or by number; make a route of each", "prefix")
		v = number
	}
	if o.plain = o.Count() == 0; !v.Present() {
		return []mapping.Called{""}
	}
	faults := v.Faults()
	patterns, written := numberlist.PatternReader{Home: c.Country, Whole: o.Whole}.List(v)
	if written && len(patterns) == 0 && v.Faults() == faults {
		v.Errorf("this list is empty; fill it in, or remove the route")
	}
	o.plain = o.plain && written
	return patterns
}

func (c *Config) readDestinations(o *routeOrigin, s *section) (trunks []*Trunk) {
	share := s.Given("share")
	if !share.Present() {
		return c.trunkList(s.Need("to", "[core]"))
	}
	faults := share.Faults()
	share.Section(func(s *section) {
		for _, e := range s.All() {
			weight := yamlfile.Parse(e.Given(), 0, func(s string) (int64, error) {
				return yamlfile.ParseInt(strings.TrimSpace(strings.TrimSuffix(s, "%")), 0, heaviestShare)
			})
			if t, err := c.Named(e.Key); err == nil {
				trunks, o.Shares = append(trunks, t), append(o.Shares, int(weight))
			} else {
				e.Value.Errorf("%v", err)
			}
		}
	})
	if share.Faults() == faults && !slices.ContainsFunc(o.Shares, func(n int) bool { return n > 0 }) {
		share.Errorf("give some trunk a share, as in {carrier-a: 70, carrier-b: 30}")
	}
	to := s.Get("to")
	for _, t := range c.trunkList(to) {
		if slices.Contains(trunks, t) {
			to.Errorf("%s has a share, and so is tried already; remove it here", t.Name)
		}
		trunks = append(trunks, t)
	}
	return trunks
}

func (o *routeOrigin) readRewriting(s *section) {
	o.Strip = s.Get("strip").Int(0, 0, 32)
	o.Add = yamlfile.Parse(s.Get("add"), "", func(s string) (string, error) {
		digits := strings.ReplaceAll(s, " ", "")
		if len(digits) > 16 || strings.Trim(strings.TrimPrefix(digits, "+"), "0123456789ABCDE*#") != "" {
			return "", fmt.Errorf("%q cannot start a number; give up to 16 digits or signals A to E, with or without a plus", s)
		}
		return digits, nil
	})
}

func (c *Config) readReplacement(o *routeOrigin, s *section, patterns []mapping.Called) {
	v := s.Given("replace")
	if !v.Present() {
		return
	}
	s.Forbid("replace gives the whole of the new number; remove this", "strip", "add")
	o.Replace = yamlfile.Parse(v, "", func(s string) (mapping.Called, error) { return numberlist.ParseRoutePattern(s, true, c.Country) })
	wanted := strings.Count(string(o.Replace), "x")
	short := slices.IndexFunc(patterns, func(p mapping.Called) bool { return strings.Count(string(p), "x") < wanted })
	switch {
	case !o.Whole:
		v.Errorf("replace changes a whole number, so it goes with number; to change a prefix, use strip and add")
	case short >= 0:
		v.Errorf("each x here takes a digit that an x of the number matched, and %s has too few", patterns[short])
	}
}

func (o *routeOrigin) readRetries(v value) {
	if !v.Present() {
		return
	}
	if o.RetryOn = []isup.Cause{}; !v.IsOff() {
		o.RetryOn = append(o.RetryOn, yamlfile.Each(v, readCause)...)
	}
}

func readCause(v value) isup.Cause { return yamlfile.Parse(v, 0, parseCause) }

func parseCause(s string) (isup.Cause, error) {
	n, err := yamlfile.ParseInt(s, 1, 127)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a Q.850 cause from 1 to 127, such as 21 or 34; a SIP status counts as the cause that it maps to", s)
	}
	return isup.Cause(n), nil
}

func (c *Config) trunkList(v value) []*Trunk {
	var trunks []*Trunk
	for _, item := range v.List() {
		switch t := yamlfile.Reference(item, "trunk", c.Trunks, func(t *Trunk) string { return t.Name }); {
		case slices.Contains(trunks, t):
			item.Errorf("%s is listed twice; remove one", t.Name)
		case t != nil:
			trunks = append(trunks, t)
		}
	}
	return trunks
}
