package routing

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/isup"
	"tandem/mapping"
)

const trunks = `
version: 1
country_code: 44
network_number: "+448979990000"
trunks:
  - {name: in, sip: {peers: "udp://127.0.0.1:5001"}, cli: {role: uk}}
  - {name: a, sip: {peers: "udp://127.0.0.1:5002"}}
  - {name: b, sip: {peers: "udp://127.0.0.1:5003"}}
  - {name: c, sip: {peers: "udp://127.0.0.1:5004"}}
  - {name: pbx, sip: {peers: "udp://127.0.0.1:5005"}, cli: {role: customer, network_number: "+441632960100"}}
`

// parse reads the trunks and then rest, whose first line is line 11. files are names and contents.
func parse(t testing.TB, rest string, files ...string) (*conf.Config, error) {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return conf.Parse(filepath.Join(dir, "tandem.yaml"), []byte(trunks+rest))
}

func plan(t testing.TB, rest string, files ...string) *Plan {
	t.Helper()
	c, err := parse(t, rest, files...)
	if err != nil {
		t.Fatal(err)
	}
	return New(c)
}

// way is a course in brief.
func way(c Course) string {
	if cause := c.Refusal(); cause != 0 {
		return fmt.Sprint("cause ", int(cause))
	}
	var names []string
	for _, t := range c.Route.To {
		names = append(names, t.Name)
	}
	text := strings.Join(names, ",") + " " + string(c.Called)
	if c.Checked {
		text += ";npdi"
	}
	if c.RoutingNumber != "" {
		text += ";rn=" + string(c.RoutingNumber)
	}
	return text
}

func expect(t *testing.T, p *Plan, call dialplan.Call, want map[mapping.Called]string) {
	t.Helper()
	for called, w := range want {
		if got := way(p.Begin(p.Config.Trunk("in"), Address{Called: called}, call)); got != w {
			t.Errorf("%s (%+v): %s, want %s", called, call, got, w)
		}
	}
}

func TestPatterns(t *testing.T) {
	expect(t, plan(t, `routes:
  - {prefix: ["+44", 15], to: a}
  - {number: 150, replace: 01632 960150, to: b}
  - {number: ["118xxx", "8x1xx"], replace: "+441632960xxx", to: b}
  - {number: 01632 9607XX, to: b}
  - {prefix: 01632 96071, to: c}
  - {prefix: "+44 20 x9", to: c}
  - {number: "*#1", to: c}
  - {prefix: D0, to: c}
`), dialplan.Call{}, map[mapping.Called]string{
		"150": "b +441632960150", "1500": "a 1500", "15": "a 15", "1": "cause 3",
		"118500": "b +441632960500", "11850": "cause 3", "1185000": "cause 3", "118*00": "cause 3",
		"87123":         "b +441632960723",
		"+441632960700": "b +441632960700", "+441632960710": "c +441632960710", "+4416329607000": "a +4416329607000",
		"+442079460000": "c +442079460000", "+442070000000": "a +442070000000", "*#1": "c *#1", "D001": "c D001",
	})
}

func TestConditions(t *testing.T) {
	p := plan(t, `routes:
  - {to: a}
  - {prefix: "+33", when: "mon-fri 08:00-18:00 Europe/London", to: b}
  - {prefix: "+33", when: "Wed 12:00 - 13:00 Europe/London", to: c}
  - {prefix: "+34", when: ["fri 22:00-06:00 UTC", "sun"], to: b}
  - {prefix: "+1", calling: "01632 9601", to: b}
  - {prefix: "+1", calling: ["01632 96011", "+4420"], to: c}
  - {prefix: "+449", reject: 21}
  - {prefix: "+449", category: [operator, 0x0d], to: b}
  - {bearer: 64k, to: c}
`)
	for text, want := range map[string]string{ // British Summer Time in 2027 runs from 28 March
		"2027-03-26T07:59:59Z": "a", "2027-03-26T08:00:00Z": "b", "2027-03-26T17:59:59Z": "b", "2027-03-26T18:00:00Z": "a",
		"2027-03-27T12:00:00Z": "a", "2027-03-29T07:00:00Z": "b", "2027-03-29T17:00:00Z": "a", "2027-03-31T11:30:00Z": "c",
	} {
		at, _ := time.Parse(time.RFC3339, text)
		expect(t, p, dialplan.Call{At: at}, map[mapping.Called]string{"+33199001234": want + " +33199001234"})
	}
	for text, want := range map[string]string{
		"2027-03-26T05:00:00Z": "a", "2027-03-26T22:00:00Z": "b", "2027-03-27T05:59:00Z": "b", "2027-03-27T06:00:00Z": "a", "2027-03-28T23:59:00Z": "b",
	} {
		at, _ := time.Parse(time.RFC3339, text)
		expect(t, p, dialplan.Call{At: at}, map[mapping.Called]string{"+34": want + " +34"})
	}
	for _, c := range []struct {
		call   dialplan.Call
		called mapping.Called
		want   string
	}{
		{dialplan.Call{}, "+12025550100", "a +12025550100"},
		{dialplan.Call{Network: "+441632960100"}, "+12025550100", "b +12025550100"},
		{dialplan.Call{Network: "+441632960100", Presentation: "+441632960111"}, "+12025550100", "c +12025550100"},
		{dialplan.Call{Category: isup.CategoryOrdinary}, "+449098790000", "cause 21"},
		{dialplan.Call{Category: isup.CategoryOperatorGerman}, "+449098790000", "b +449098790000"},
		{dialplan.Call{Category: isup.CategoryTest}, "+449098790000", "b +449098790000"},
		{dialplan.Call{Bearer: dialplan.Unrestricted}, "+441632960001", "c +441632960001"},
		{dialplan.Call{Bearer: dialplan.Unrestricted}, "+449098790000", "cause 21"},
	} {
		expect(t, p, c.call, map[mapping.Called]string{c.called: c.want})
	}
}

func TestEmergencyCallsAreNeverBarred(t *testing.T) {
	p := plan(t, `portability: {enum: {servers: 127.0.0.1, zone: e164.example.net}}
routes:
  - {reject: 21}
  - {prefix: 99, reject: 21}
  - {prefix: 9, to: a}
  - {number: 112, when: "mon 00:00-00:01 UTC", calling: "+33", replace: 01632 960112, to: b}
`)
	expect(t, p, dialplan.Call{Emergency: true}, map[mapping.Called]string{"999": "a 999", "112": "b +441632960112", "18000": "cause 3"})
	expect(t, p, dialplan.Call{}, map[mapping.Called]string{"998": "cause 21", "112": "cause 21"})
	if p.Begin(p.Config.Trunk("in"), Address{Called: "112"}, dialplan.Call{Emergency: true}).Waiting {
		t.Error("an emergency call waits for ENUM")
	}
}

const portedPlan = `portability: {table: ported.csv, own: 509999}
routes:
  - {to: a}
  - {prefix: "+4416329601", to: pbx}
  - {prefix: "+4420794605", to: b}
  - {prefix: 5, to: c}
  - {prefix: "+4470", reject: 21}
  - {prefix: 9, strip: 1, to: a}
  - {number: 150, replace: 01632 960701, to: c}
`

const portedTable = `01632 960701,020 7946 0500
01632 9608xx,501234
01632 960850,none
01632 960101,509999
01632 960102,501234
070 0000 0001,020 7946 0500
`

func TestPortability(t *testing.T) {
	p := plan(t, portedPlan, "ported.csv", portedTable)
	expect(t, p, dialplan.Call{}, map[mapping.Called]string{
		"+441632960700": "a +441632960700;npdi",
		"+441632960701": "b +441632960701;npdi;rn=+442079460500",
		"+441632960899": "c +441632960899;npdi;rn=501234",
		"+441632960850": "a +441632960850;npdi",
		"+441632960101": "pbx +441632960101;npdi",
		"+441632960102": "c +441632960102;npdi;rn=501234",
		"+447000000001": "cause 21",
		"901632960701":  "b +441632960701;npdi;rn=+442079460500",
		"901632960700":  "a 01632960700;npdi",
		"150":           "b +441632960701;npdi;rn=+442079460500",
		"+33199001234":  "a +33199001234", "118500": "a 118500", "+4416329607": "a +4416329607",
	})
	for arrived, want := range map[Address]string{
		{"+441632960701", "", true}:        "a +441632960701;npdi",
		{"+441632960701", "505555", true}:  "c +441632960701;npdi;rn=505555",
		{"+441632960100", "509999", true}:  "pbx +441632960100;npdi",
		{"+441632960700", "505555", false}: "a +441632960700;npdi",
		{"+447000000002", "505555", true}:  "cause 21",
		{"150", "505555", true}:            "b +441632960701;npdi;rn=+442079460500",
	} {
		if got := way(p.Begin(p.Config.Trunk("in"), arrived, dialplan.Call{})); got != want {
			t.Errorf("%+v: %s, want %s", arrived, got, want)
		}
	}

	plain := plan(t, "routes: [{to: a}, {prefix: 5, to: c}]")
	if got := way(plain.Begin(plain.Config.Trunk("in"), Address{"+441632960701", "505555", true}, dialplan.Call{})); got != "a +441632960701;npdi;rn=505555" {
		t.Errorf("with no portability section: %s", got)
	}
}

func TestFilesOfPrefixesAndRoutes(t *testing.T) {
	p := plan(t, `routes:
  - {prefix: ["+449", {file: barred.csv}, {file: bare.csv, column: Code, bare: national}], reject: 21}
  - {table: {file: tariff.csv, prefix: Dial code, to: [First, Second], bare: international}}
`, "barred.csv", "Barred prefixes\r\n\r\n0871\r\n+4470,Personal,0.50\r\n7,0872*\r\n",
		"bare.csv", "Name;Code\nPagers;76\n",
		"tariff.csv", "Rates, January\nDestination,Dial code,Rate,First,Second\nUK,44,0.01,a,\nFrance,33,0.02,b,a\n"+
			"\"Paris, city\",331,0.01,a:70 b:30,c\nSatellite,+881,9,reject 63,\nFrance,0033,0.02,b,a\nPremium,449,1,a\n")
	expect(t, p, dialplan.Call{}, map[mapping.Called]string{
		"+448711": "cause 21", "+448721": "cause 21", "+44701": "cause 21", "+44761": "cause 21", "+4490": "cause 21", "7": "cause 3",
		"+44501": "a +44501", "+332": "b,a +332", "+3319": "a,b,c +3319", "+8816": "cause 63",
	})
	if r := p.Find(p.Config.Trunks[0], "+331", &dialplan.Call{}); r.Place() != "line 5 of tariff.csv" || !slices.Equal(RuleOf(r).Shares, []int{70, 30}) {
		t.Errorf("Paris is on %s, with %v", r.Place(), RuleOf(r).Shares)
	}
}

func TestFaultsAndWarnings(t *testing.T) {
	const never = "warning: this route can never match: "
	tens := func(format string) (routes string) {
		for digit := range 10 {
			routes += fmt.Sprintf(format, digit)
		}
		return routes
	}
	for _, c := range []struct{ routes, file, want string }{
		{`{prefix: 1, number: 1, to: a}`, "", "by prefix or by number"},
		{`{prefix: [], to: a}`, "", "this list is empty"},
		{`{calling: [], to: a}`, "", "this list is empty"},
		{`{to: []}`, "", "to is missing"},
		{`{prefix: barred.csv, reject: 21}`, "", "write {file: barred.csv}"},
		{`{reject: 403}`, "", "not a Q.850 cause"},
		{`{reject: 21, to: a}`, "", "sends them nowhere"},
		{`{prefix: 15, replace: 999, to: a}`, "", "goes with number"},
		{`{number: 15x, replace: 1xx, to: a}`, "", "has too few"},
		{`{share: {a: 0}}`, "", "give some trunk a share"},
		{`{share: {a: 1, z: 1}}`, "", `no trunk is named "z"`},
		{`{share: {a: 1}, to: a}`, "", "has a share"},
		{`{calling: 1632, to: a}`, "", "no calling number begins 1632"},
		{`{category: posh, to: a}`, "", "not a category"},
		{`{bearer: video, to: a}`, "", "not a bearer"},
		{`{when: "mon 8-18", to: a}`, "", "not a time from and to"},
		{`{when: "08:00-24:01", to: a}`, "", "not a time from and to"},
		{`{when: "08:00-08:00", to: a}`, "", "ends as it begins"},
		{`{when: "mon Europe/Lundon", to: a}`, "", "not a day or a time zone"},
		{`{when: [mon UTC, tue Asia/Tokyo], to: a}`, "", "in one zone"},
		{`{when: UTC, to: a}`, "", "give days, times or both"},
		{`{prefix: {file: f.csv}, reject: 21}`, "871\n", "f.csv:1: \"871\" has no + or leading 0"},
		{`{prefix: {file: f.csv}, reject: 21}`, "0871\n4.47E+11\n", "f.csv:2: a spreadsheet has turned"},
		{`{prefix: {file: f.csv}, reject: 21}`, "0871\n087l\n", "f.csv:2: \"087l\" is not the start"},
		{`{prefix: {file: f.csv}, reject: 21}`, "118\n", "warning: \"118\" has no + or leading 0"},
		{`{prefix: {file: f.csv}, reject: 21}`, "0871,0879\n", "warning: this row has 2 prefixes"},
		{`{prefix: {file: f.csv}, reject: 21}`, "Barred\n", "lists no numbers"},
		{`{table: {file: f.csv}}`, "+33,a\n+33,b\n", "f.csv:2: line 1 routes +33 another way"},
		{`{table: {file: f.csv, bare: international}}`, "33.0,a\n", "is an amount"},
		{`{table: {file: f.csv}}`, "", "lists no routes"},
		{`{table: {file: f.csv}}`, "+33,z\n", `f.csv:1: no trunk is named "z"`},
		{`{table: {file: f.csv}}`, "+33,\n", "names no trunk"},
		{`{table: {file: f.csv}}`, "+33,a b:3\n", "write the sharers first"},
		{`{number: 150, to: a}, {number: [151, 150], to: b}`, "", "already routes calls"},

		{`{prefix: 1, to: a}, {prefix: 1, reject: 21}`, "", never + "line 11 takes its calls"},
		{`{when: mon, to: a}, {when: mon, to: b}`, "", never},
		{`{when: 08:00-18:00, to: a}, {when: 18:00-08:00, to: b}, {to: c}`, "", never + "more specific routes"},
		{`{bearer: [speech, 64k], to: a}, {bearer: 3.1kHz, to: b}, {to: c}`, "", never},
		{`{calling: ["+44", "+33"], to: a}, {calling: "+33", to: b}`, "", never},
		{tens(`{number: 15%d, to: a}, `) + `{number: 15x, to: b}`, "", never},
		{tens(`{prefix: "+33%d", to: a}, `) + `{prefix: "+33", to: b}`, "", never},
		{`{number: 999, reject: 21}`, "", never + "emergency"},
		{`{from: pbx, category: payphone, to: a}`, "", never + "pbx is a customer"},
		{`{from: pbx, prefix: 1410, to: a}`, "", never + "a customer's privacy prefix"},
		{`{prefix: {file: f.csv}, reject: 21}, {prefix: ["+4470", "+4471"], to: a}`, "070\n", "warning: +4470 can never match here"},

		{`{when: 08:00-18:00, to: a}, {when: 18:01-08:00, to: b}, {to: c}`, "", ""},
		{`{when: mon-fri, to: a}, {when: mon, to: b}`, "", ""},
		{`{calling: "+44", to: a}, {calling: "+4420", to: b}, {to: c}`, "", ""},
		{`{from: in, prefix: 1, reject: 21}, {prefix: 1, to: a}`, "", ""},
		{`{number: 15, to: a}, {prefix: 15, to: b}`, "", ""},
	} {
		config, err := parse(t, "routes: ["+c.routes+"]", "f.csv", c.file)
		got := fmt.Sprint(err)
		if err == nil {
			got = ""
			for _, w := range config.Warnings {
				got += "warning: " + w.Text + "\n"
			}
		}
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s\n got %s\nwant %s", c.routes, got, cmp.Or(c.want, "nothing"))
		}
	}
}

// The oracle tries every route on every call, by the order that the manual gives.
func TestRandomPlans(t *testing.T) {
	type route struct {
		pattern        string
		whole, reject  bool
		bearer, caller int // zero for any
	}
	callers := []string{"", "+44", "+4420"}
	warned := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var routes []route
		text := "routes:\n"
		for len(routes) < 12 {
			r := route{"2", rng.IntN(3) == 0, rng.IntN(4) == 0, rng.IntN(6) % 4, rng.IntN(5) % 3}
			for range rng.IntN(3) {
				r.pattern += string("23x"[rng.IntN(3)])
			}
			if !r.reject && r.bearer+r.caller == 0 && slices.Contains(routes, r) {
				continue
			}
			routes = append(routes, r)
			text += "  - {" + []string{"prefix", "number"}[one(r.whole)] + ": " + r.pattern + []string{", to: a", ", reject: 21"}[one(r.reject)] +
				[]string{"", ", bearer: 3.1kHz", ", bearer: speech", ", bearer: 64k"}[r.bearer] + []string{"", `, calling: "+44"`, `, calling: "+4420"`}[r.caller] + "}\n"
		}
		p, taken := plan(t, text), map[int]bool{}
		for _, number := range strings.Fields("2 22 23 24 222 223 224 232 233 234 242 243 244 2224 2234 2244 2324 2334 2344 2424 2434 2444") {
			for i := range 9 {
				call := dialplan.Call{Bearer: dialplan.Bearer(i % 3), Network: []mapping.Number{"+33199001234", "+441632960001", "+442079460001"}[i/3]}
				want, best := -1, []int(nil)
				for at, r := range routes {
					fits := len(number) == len(r.pattern) || !r.whole && len(number) > len(r.pattern)
					for k := 0; fits && k < len(r.pattern); k++ {
						fits = r.pattern[k] == 'x' || r.pattern[k] == number[k]
					}
					rank := []int{len(r.pattern) - strings.Count(r.pattern, "x"), one(r.whole), len(r.pattern), one(r.bearer > 0) + one(r.caller > 0), r.caller, one(r.bearer > 0), one(r.reject)}
					if fits && (r.bearer == 0 || r.bearer-1 == i%3) && strings.HasPrefix(string(call.Network), callers[r.caller]) && slices.Compare(rank, best) > 0 {
						want, best = at, rank
					}
				}
				if got := p.table.Find("in", mapping.Called(number), &call); got != want {
					t.Fatalf("seed %d: %s %+v takes route %d, want %d\n%s", seed, number, call, got, want, text)
				}
				taken[want] = true
			}
		}
		for _, w := range p.Config.Warnings {
			if warned++; taken[w.Line-12] {
				t.Fatalf("seed %d: %v, but a call took it\n%s", seed, w, text)
			}
		}
	}
	if warned == 0 {
		t.Error("no plan drew a warning")
	}
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

func TestSharesAreExact(t *testing.T) {
	r := &plan(t, `routes: [{share: {a: 20%, b: 70%, c: 10%, in: 0}, to: pbx}]`).Config.Routes[0]
	var turns dialplan.Turns
	orders := map[string]int{}
	for range 10 {
		orders[way(Course{Route: &conf.Route{To: Order(r, turns.Next(RuleOf(r).Shares))}})]++
	}
	if len(orders) != 3 || orders["b,a,c,in,pbx "] != 7 || orders["a,b,c,in,pbx "] != 2 || orders["c,b,a,in,pbx "] != 1 {
		t.Errorf("ten calls were dealt %v", orders)
	}
}

func BenchmarkMillionRoutes(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	number := func() string { return fmt.Sprint("+", 200_000_000_000+rng.Int64N(800_000_000_000)) }
	var tariff strings.Builder
	numbers, seen := make([]mapping.Called, 0, 1_000_000), map[string]bool{}
	for len(numbers) < cap(numbers) {
		n := number()
		if prefix := n[:6+rng.IntN(7)]; !seen[prefix] {
			seen[prefix], numbers = true, append(numbers, mapping.Called(n))
			fmt.Fprintf(&tariff, "%s,%s\n", prefix, []string{"a b", "b c", "c a"}[rng.IntN(3)])
		}
	}
	began := time.Now()
	p := plan(b, `routes: [{table: {file: t.csv}}, {when: "mon-fri 08:00-18:00 Europe/London", to: a}]`, "t.csv", tariff.String())
	loaded, from, i := time.Since(began), p.Config.Trunks[0], 0
	b.ReportAllocs()
	for b.Loop() {
		if i++; p.Begin(from, Address{Called: numbers[i%len(numbers)]}, dialplan.Call{At: began}).Route == nil {
			b.Fatal("no route")
		}
	}
	b.ReportMetric(loaded.Seconds(), "s/load")
}

func TestAnEmergencyNumberIsChangedOnlyByARouteThatNamesIt(t *testing.T) {
	for routes, want := range map[string]map[mapping.Called]string{
		`[{prefix: 9, strip: 1, to: a}, {to: b}]`:                        {"999": "a 999", "9112": "a 112"},
		`[{number: 1xx, replace: "+4416329601xx", to: a}, {to: b}]`:      {"112": "b 112"},
		`[{prefix: 1, strip: 1, add: "+4416329601", to: a}]`:             {"112": "a 112"},
		`[{number: 11x, replace: 999, to: a}, {add: D1, to: b}]`:         {"112": "a 999", "999": "b D1999"},
		`[{number: 999, replace: "+441632960999", to: a}, {to: [b, c]}]`: {"999": "a +441632960999"},
	} {
		expect(t, plan(t, "routes: "+routes), dialplan.Call{Emergency: true}, want)
	}
}

func TestABarHoldsHoweverTheNumberIsWritten(t *testing.T) {
	p := plan(t, `  - {name: d, sip: {peers: "udp://127.0.0.1:5006", numbers: digits}}
routes:
  - {prefix: ["+449", "+33"], reject: 21}
  - {prefix: 338, to: b}
  - {to: [a, d]}
`)
	want := map[mapping.Called]string{"4490": "a,d 4490", "33800000000": "b 33800000000", "441632960001": "a,d 441632960001"}
	for _, n := range []mapping.Called{
		"449098790000", "4490987900001", "09098790000#", "+4409098790000", "+440033199001234", "9098790000", "14109098790000", "33199001234",
	} {
		want[n] = "cause 21"
	}
	expect(t, p, dialplan.Call{}, want)
}

func TestWhereACallMayNotBeRedirected(t *testing.T) {
	p := plan(t, `routes:
  - {from: in, to: pbx}
  - {from: [pbx, b], prefix: "+44", to: a}
  - {from: [pbx, b], prefix: "+449", reject: 21}
`)
	c := p.Begin(p.Config.Trunk("in"), Address{Called: "+441632960100"}, dialplan.Call{})
	for _, row := range []struct {
		by, to string
		Address
		want bool
	}{
		{"pbx", "a", Address{Called: "+442079460123"}, false},
		{"pbx", "a", Address{Called: "+33199001234"}, true},
		{"pbx", "pbx", Address{Called: "200"}, false},
		{"b", "a", Address{Called: "+33199001234"}, false},
		{"b", "a", Address{Called: "+4409098790000"}, true},
		{"b", "a", Address{Called: "147002079460123"}, true},
		{"b", "a", Address{Called: "+441632960100", RoutingNumber: "+449098790000"}, true},
	} {
		if got := c.Bars(Target{Trunk: p.Config.Trunk(row.to), Address: row.Address}, p.Config.Trunk(row.by)); got != row.want {
			t.Errorf("%+v: barred is %t", row, got)
		}
	}
}

// A program may give a loaded configuration other routes, and must not get the index of the first.
func TestOtherRoutesAreIndexedAfresh(t *testing.T) {
	c := *plan(t, `routes: [{prefix: "+33", to: a}, {prefix: "+49", to: b}]`).Config
	c.Routes = slices.Clone(c.Routes)
	slices.Reverse(c.Routes)
	if r := New(&c).Find(c.Trunks[0], "+331", &dialplan.Call{}); r == nil || r.To[0].Name != "a" {
		t.Errorf("France takes %+v", r)
	}
}
