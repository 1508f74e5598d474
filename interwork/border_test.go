package interwork

import (
	"testing"

	"tandem/conf"
	"tandem/mapping"
)

func TestAnOrdinaryCallCrossesTheBorderWithNoAllocation(t *testing.T) {
	c, err := conf.Parse("tandem.yaml", []byte(configuration))
	if err != nil {
		t.Fatal(err)
	}
	plan, line := NewPlan(c), mapping.Line{Number: "+441632960731", Class: mapping.Available}
	arrived := Setup{Caller: mapping.Caller{Identity: mapping.Identity{Network: line, Presentation: line}}, Called: "+442079460123", Hops: DefaultHops}
	arrived.Secrets.Note(string(line.Number), mapping.Unclassified)
	for _, name := range []string{"in", "office"} {
		from, to := c.Trunk(name), c.Trunk("abroad")
		if n := testing.AllocsPerRun(10, func() {
			s, _ := plan.ingress(from, arrived)
			if s, refusal := Egress(to, s); refusal != 0 || s.CLI.Network.Class != mapping.Available {
				t.Errorf("from %s: cause %d, %+v", name, refusal, s.CLI)
			}
		}); n != 0 {
			t.Errorf("from %s: %v allocations", name, n)
		}
	}
}
