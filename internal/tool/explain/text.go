package explain

import (
	"cmp"
	"fmt"
	"strings"
)

// String lays the explanation out for a terminal.
func (e *Explanation) String() string {
	var b strings.Builder
	indented := func(indent string, lines []string) {
		for _, line := range lines {
			b.WriteString(indent + line + "\n")
		}
	}
	step := func(s Step) {
		b.WriteString("\n" + s.Title + "\n")
		indented("  ", s.Lines)
	}
	refusal := func(r *Refusal) {
		if r != nil {
			fmt.Fprintf(&b, "\nRefused with cause %d (%v), SIP %d: %s.\n", r.Cause, r.Cause, r.Status, r.Why)
		}
	}

	fmt.Fprintf(&b, "A call to %s\n", cmp.Or(e.Dialled, "something that is not a number"))
	for _, s := range e.Steps {
		step(s)
	}
	refusal(e.Refusal)
	for _, d := range e.Departures {
		step(d.Step)
		if d.Name != nil {
			step(d.Name.Step)
		}
		if cargo := d.cargoStep(); cargo.Lines != nil {
			step(cargo)
		}
		if d.Signing != nil {
			step(d.Signing.Step)
		}
		refusal(d.Refusal)
		if d.Headers != nil {
			b.WriteString("\n")
			indented("    ", d.Headers)
		}
		if d.Setup != nil {
			b.WriteString("\n    SETUP " + d.Hex + "\n")
			for _, e := range d.Setup.Elements {
				indented("    ", paramLines(e))
			}
		}
		if d.IAM != nil {
			b.WriteString("\n    IAM " + d.Hex + "\n")
			for _, p := range d.IAM.Params {
				indented("    ", paramLines(p))
			}
		}
	}
	return b.String()
}
