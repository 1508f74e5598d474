package admin

import (
	"encoding/json"
	"log/slog"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/gateway"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/rig"
	"tandem/interwork"
	"tandem/mapping"
)

// idle returns a server whose gateway has opened nothing.
func idle(t testing.TB) (*Server, *conf.Trunk) {
	c, err := conf.Parse("test", []byte(rig.Head+`trunks: {name: core, sip: {peers: "udp://127.0.0.1:9"}}`+"\nroutes: {from: core, to: core}"))
	rig.Must(t, err)
	g := gateway.New(c, slog.New(slog.DiscardHandler))
	t.Cleanup(g.Close)
	s, err := Listen(g)
	rig.Must(t, err)
	t.Cleanup(s.Close)
	return s, c.Trunks[0]
}

func TestMask(t *testing.T) {
	const secret, other = "+442079460777", "+441632960001"
	s, trunk := idle(t)
	line := func(n mapping.Number, c mapping.Class) mapping.Line { return mapping.Line{Number: n, Class: c} }
	restricted, available := line(secret, mapping.Restricted), line(secret, mapping.Available)
	for name, change := range map[string]func(*interwork.Record){
		"unavailable":                func(r *interwork.Record) { r.CLI.Network = line(secret, mapping.Unavailable) },
		"received, and then dropped": func(r *interwork.Record) { r.Caller.Network = restricted },
		"available in another place": func(r *interwork.Record) { r.Caller.Presentation, r.CLI.Network = available, restricted },
		"calling its own number":     func(r *interwork.Record) { r.CLI.Network, r.Dialled, r.Called = restricted, "14102079460777", secret },
		"with no area code": func(r *interwork.Record) {
			r.CLI.Network, r.Dialled, r.Called = line("+441632960777", mapping.Restricted), "9141960777", "960777"
		},
		"escaped in the Call-ID": func(r *interwork.Record) { r.CLI.Network, r.In.CallID = restricted, "%37946%30777" },
		"in a method's name": func(r *interwork.Record) {
			r.CLI.Network, r.Ladder = restricted, []interwork.Step{{Label: "X02079460777"}}
		},
		"known only from a header, and called": func(r *interwork.Record) {
			r.Secrets.Note("sip:02079460777@pbx", mapping.Restricted)
			r.Dialled, r.Called = "02079460777", secret
		},
		"known only from a header, and in a method's name": func(r *interwork.Record) {
			r.Secrets.Note(secret, mapping.Restricted)
			r.Ladder = []interwork.Step{{Label: "X02079460777"}}
		},
		"the route's prefix":          func(r *interwork.Record) { r.CLI.Network, r.Route.Prefix = restricted, secret },
		"the routing number":          func(r *interwork.Record) { r.CLI.Network, r.RoutingNumber = restricted, "5123402079460777" },
		"only in the Call-ID":         func(r *interwork.Record) { r.Caller.Network.Class, r.In.CallID = mapping.Restricted, secret },
		"before the numbers are read": func(r *interwork.Record) { r.Decided, r.In.CallID = false, secret },
		"the first to divert":         func(r *interwork.Record) { r.Diversion = mapping.Diversion{Count: 2, Original: restricted} },
		"a diverting line's Network Number": func(r *interwork.Record) {
			r.Diversion = mapping.Diversion{Count: 1, Last: available, LastNetwork: restricted}
		},
		"a diverting customer's other number": func(r *interwork.Record) {
			r.Dialled, r.Tried = secret, []interwork.Attempt{{Trunk: "pbx"}}
			r.Diversion = mapping.Diversion{Count: 1, Last: line("+442079460000", mapping.Restricted)}
		},
		"claimed by a customer who dialled 141": func(r *interwork.Record) {
			customer := mapping.Policy{Role: mapping.Customer, Country: 44, NetworkNumber: "+442079460000"}
			r.Caller.Presentation = available
			r.CLI, _, _ = customer.Decide(r.Caller, "14101632960001")
		},
	} {
		r := &interwork.Record{In: interwork.Side{Trunk: trunk}, Decided: true, Dialled: other, Called: other}
		r.CLI, _, _ = (&mapping.Policy{Role: mapping.UK}).Decide(mapping.Caller{Identity: mapping.Identity{Network: line(other, mapping.Available)}}, other)
		change(r)
		// What is read back from a file is masked as the call was.
		r.In.Peer, r.Ended = netip.MustParseAddrPort("192.0.2.1:5060"), time.Now()
		line, err := json.Marshal(records.Describe(r, s.gateway.Run()))
		rig.Must(t, err)
		var stored records.Call
		rig.Must(t, json.Unmarshal(line, &stored))
		records.MaskOfStored(&stored).Apply(&stored)
		got, _ := json.Marshal(stored)
		if want, _ := json.Marshal(s.describe(r, false).Call); string(got) != string(want) {
			t.Errorf("%s: stored, it is masked as\n%s, want\n%s", name, got, want)
		}
		for _, show := range []bool{true, false} {
			text, err := json.Marshal(s.describe(r, show))
			rig.Must(t, err)
			if strings.Contains(string(text), "0777") != show || r.Called == other && !strings.Contains(string(text), `"called":"`+other) {
				t.Errorf("%s, show_withheld %v: %s", name, show, text)
			}
		}
	}
}

func TestWalkGivesTheLoopBack(t *testing.T) {
	l := loop.New(slog.New(slog.DiscardHandler))
	defer l.Close()
	var visited, held, longest int
	walk(l, slices.Values(make([]int, 4*stride+1)), func(int) {
		visited, held = visited+1, held+1
		longest = max(longest, held)
		l.Later(func() { held = 0 }) // runs as the loop is given back
	})
	if visited != 4*stride+1 || longest != stride {
		t.Errorf("visited %d, at most %d at a time", visited, longest)
	}
}

func TestOnlyTheLastCallsAreRemembered(t *testing.T) {
	s, trunk := idle(t)
	for id := range uint64(maxRecent + 5) {
		s.recent.add(&interwork.Record{ID: id + 1, In: interwork.Side{Trunk: trunk}})
	}
	list, err := s.calls(httptest.NewRequest("GET", "/?state=ended&limit=1000", nil))
	rig.Must(t, err)
	if list.Total != maxRecent || list.Calls[0].ID != maxRecent+5 || list.Calls[maxRecent-1].ID != 6 {
		t.Errorf("%d calls, from %d", list.Total, list.Calls[0].ID)
	}
	list, err = s.calls(httptest.NewRequest("GET", "/?state=ended&limit=3", nil))
	rig.Must(t, err)
	if list.Total != maxRecent || len(list.Calls) != 3 || list.Calls[0].ID != maxRecent+5 || list.Calls[2].ID != maxRecent+3 {
		t.Errorf("the newest three: %+v", list)
	}
}

type silentLeg struct{}

func (silentLeg) Deliver(interwork.Event) {}

// BenchmarkListing reports the time of a listing with 100,000 calls up, and how
// long other events wait for the loop meanwhile.
func BenchmarkListing(b *testing.B) {
	s, trunk := idle(b)
	g := s.gateway
	g.Loop.Do(func() {
		for range 100_000 {
			g.Exchange.Open(trunk, silentLeg{})
		}
	})
	stop, result := make(chan struct{}), make(chan []time.Duration)
	go func() {
		for waits := []time.Duration{0}; ; {
			select {
			case <-stop:
				result <- waits
				return
			case <-time.After(200 * time.Microsecond):
				asked := time.Now()
				g.Loop.Do(func() { waits = append(waits, time.Since(asked)) })
			}
		}
	}()
	for b.Loop() {
		if list, err := s.calls(httptest.NewRequest("GET", "/?trunk=core", nil)); err != nil || list.Total != 100_000 {
			b.Fatal(list.Total, err)
		}
	}
	close(stop)
	waits := <-result
	slices.Sort(waits)
	b.ReportMetric(float64(waits[len(waits)*99/100].Microseconds()), "µs-p99-wait")
}
