//go:build interop

package interop

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/recordtest"
	"tandem/internal/testkit/rig"
	"tandem/mapping"
)

const pageFits = `document.documentElement.scrollWidth <= document.documentElement.clientWidth`

// aDay returns a working day's calls on a scene's trunks, which ended before now.
func aDay(now time.Time) (calls []records.Call) {
	random := rand.New(rand.NewPCG(1, 2))
	for at := now.Add(-24 * time.Hour); at.Before(now); {
		hour := float64(at.UTC().Hour()) + float64(at.UTC().Minute())/60
		peak := func(centre, width float64) float64 {
			return math.Exp(-(hour - centre) * (hour - centre) / (width * width))
		}
		perHour := 40 + 560*peak(10.5, 2.2) + 480*peak(15, 2.4) + 220*peak(19.5, 2)
		from, to := "core", "exchange"
		switch n := random.IntN(10); {
		case n < 4:
			from, to = to, from
		case n < 6:
			from = "paris"
		}
		length := min(time.Duration(random.ExpFloat64()*float64(170*time.Second)), now.Sub(at))
		c := recordtest.Call(uint64(len(calls)+1), from, to, mapping.Number(fmt.Sprintf("+447700900%03d", random.IntN(1000))),
			mapping.Called(fmt.Sprintf("+441632960%03d", random.IntN(1000))), at, length)
		switch n := random.IntN(100); {
		case n < 13:
			c = recordtest.Refused(c, records.Busy, 17, 486)
		case n < 30:
			c = recordtest.Refused(c, records.NoAnswer, 19, 480)
		case n < 33:
			c = recordtest.Refused(c, records.Failed, 1, 404)
		}
		calls, at = append(calls, c), at.Add(time.Duration(random.ExpFloat64()/perHour*float64(time.Hour)))
	}
	slices.SortFunc(calls, func(a, b records.Call) int { return a.Ended.Compare(b.Ended) })
	return calls
}

// Its screenshot named page is docs/images/page.png.
func TestPageSearchesAndPlots(t *testing.T) {
	s, dir := admintest.Start(t), t.TempDir()
	day := aDay(time.Now())
	recordtest.Write(t, dir, recordtest.Name(day[0].Started), recordtest.Lines(t, day...))
	config := s.YAML + "records: {dir: " + dir + "}\n"
	rig.Must(t, s.Reconfigure(config))
	s.Complete(admintest.Secret, "Privacy: id;user")
	s.Dial(admintest.Nowhere, "+442079460001")
	for range 14 {
		s.Dial(admintest.Callee, admintest.Caller)
	}
	rig.Recorded(t, dir, len(day)+2)

	b := peer.StartChromium(t)
	holds := func(expression string) {
		t.Helper()
		if b.Eval(expression) != "true" {
			t.Errorf("not so: %s", expression)
		}
	}
	search := func(number, button, want string) {
		t.Helper()
		b.Eval(fmt.Sprintf(`document.querySelector("#search [name=number]").value = %q`, number))
		b.Click(button)
		b.Shows("#found", want)
	}
	b.Screen(1200, 905, false)
	b.Open(s.Admin.URL())
	b.Shows("#state .good", "Ready")
	b.Shows("#traffic", "of 30 at the busiest")
	b.Shows("#trunks .spark", "%")
	b.Screenshot("page")

	search("020 7946 0777", "#search-calls", "No call matches")
	search("<b>", "#search-calls", `"<b>" is not a telephone number`)
	search("", "#search-summary", "17 user busy")
	b.Eval(`document.querySelector("#records-title").scrollIntoView()`)
	b.Screenshot("summary")
	search("(020) 7946 0001", "#search-calls", "gateway: no route")
	b.Click("#stored-2")
	b.Shows("dialog", "no route takes the number")
	b.Shows("dialog .arrow.ingress.backward", "404")
	b.Screenshot("stored")
	b.Click("#call-close")
	holds(`!document.documentElement.outerHTML.includes("79460777")`)

	var more strings.Builder
	for i := range 197 {
		fmt.Fprintf(&more, "  - {name: wholesale-customer-%03d, sip: {peers: \"udp://127.0.1.%d:9\"}, cli: {role: uk}}\n", i, i+1)
	}
	rig.Must(t, s.Reconfigure(strings.Replace(config, "routes:", more.String()+"routes:", 1)))
	s.Do("POST /api/v1/trunks/wholesale-customer-150/circuits/block", "")
	if s.Reconfigure("not: [valid") == nil {
		t.Fatal("a broken file was loaded")
	}
	b.Screen(375, 2400, true)
	b.Open(s.Admin.URL())
	b.Shows("#state .wary", "Ready, with ")
	b.Shows("#trunks", "5 of 200")
	b.Shows("#trunks tbody tr:first-child", "wholesale-customer-150")
	b.Shows("#trunks .spark", "%")
	holds(pageFits)
	b.Screenshot("phone")
	search("", "#search-calls", "The last 100 to end")
	holds(pageFits)
	b.Eval(`document.querySelector("#records-title").scrollIntoView()`)
	b.Screenshot("phone-search")

	b.Screen(1200, 1400, false)
	b.Click("#trunks-fold")
	b.Shows("#trunks", "200 of 200")
	b.Eval(`scrollTo(0, 0)`)
	b.Screenshot("many")
	b.Type("#trunks-filter", "PARIS")
	b.Click("#trunk-paris")
	b.Shows("#traffic", "Calls at once")
	holds(`document.querySelectorAll("#trunks tbody tr").length == 1`)
}
