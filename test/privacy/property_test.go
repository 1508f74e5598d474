package privacy

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var (
	rounds = flag.Int("rounds", 2, "how many calls go between each pair of trunks")
	seed   = flag.Uint64("seed", 1, "of the generated calls")
)

// findings keep a count and the shortest example of each fault.
type findings map[string]*finding

type finding struct {
	count   int
	example string
}

func (all findings) add(faults []string, story func() string) {
	for _, fault := range faults {
		if all[fault] == nil {
			all[fault] = &finding{}
		}
		f := all[fault]
		if text := story(); f.count == 0 || len(text) < len(f.example) {
			f.example = text
		}
		f.count++
	}
}

func show(t trunk, message []byte) string {
	head, body := []byte(nil), message
	if t.sip {
		head, body, _ = bytes.Cut(message, []byte("\r\n\r\n"))
	}
	return fmt.Sprintf("on %v:\n%s\n% x\n", t, bytes.ReplaceAll(head, []byte("\r"), nil), body)
}

// Every kind and role of trunk calls every other, directly and through a second gateway.
func TestPrivacyIsAPropertyOfTheDigits(t *testing.T) {
	k := newKeys(t)
	g, random, found := newGateway(t, configuration(k)), rand.New(rand.NewPCG(*seed, 0)), findings{}
	g.keys = k
	// Between two gateways is a trunk that both trust and believe.
	links := slices.DeleteFunc(slices.Clone(trunks), func(t trunk) bool { return !t.trusted || !t.believed })
	var calls, withheld, available, vouched, forged int
	for range *rounds {
		for _, from := range trunks {
			for _, to := range trunks {
				path := []trunk{to}
				if calls++; random.IntN(2) == 0 {
					path = []trunk{links[random.IntN(len(links))], to}
				}
				facts := g.try(random, from, path, found)
				if n, _ := facts.shown(); n != "" {
					available++
				}
				if len(facts.secrets()) > 0 {
					withheld++
				}
				if facts.vouched != "" {
					vouched++
				} else if facts.forged {
					forged++
				}
			}
		}
	}
	t.Logf("%d calls: %d withhold a number, %d must show one, %d are vouched for and %d forged", calls, withheld, available, vouched, forged)
	if withheld < calls/4 || available < calls/5 || vouched < calls/20 || forged < calls/100 {
		t.Error("the grammar no longer tries both ways")
	}
	for fault, f := range found {
		t.Errorf("%s, in %d calls such as this\n%s", fault, f.count, f.example)
	}
}

// try places one generated call along a path, and judges each message that leaves.
func (g *gateway) try(random *rand.Rand, from trunk, path []trunk, found findings) *facts {
	message, facts := generate(random, g.keys, from, path[0].called())
	messages, on := [][]byte{message}, append([]trunk{from}, path...)
	story := func() string {
		var text strings.Builder
		for i, m := range messages {
			text.WriteString(show(on[i], m))
		}
		return text.String()
	}
	for i, to := range path {
		if i > 0 {
			message = reroute(message, on[i], to)
		}
		if message = g.carry(on[i].String(), message); message == nil {
			found.add([]string{"the call is refused"}, story)
			break
		}
		messages = append(messages, message)
		found.add(facts.judge(message, path[:i+1]...), story)
		if listing := g.listing(); i == 0 && slices.ContainsFunc(facts.secrets(), func(n number) bool { return holds(listing, n) }) {
			found.add([]string{"a withheld number is listed"}, func() string { return story() + string(listing) })
		}
	}
	return facts
}

// reroute changes the called number of a message that has left on one trunk to that of another.
func reroute(message []byte, link, to trunk) []byte {
	_, was := bcd(string(link.called()))
	_, is := bcd(string(to.called()))
	return bytes.ReplaceAll(bytes.ReplaceAll(message, []byte(link.called()), []byte(to.called())), was, is)
}
