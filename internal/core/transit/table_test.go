package transit

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"tandem/internal/wire/q931"
	"tandem/isup"
)

func TestEverythingKnownHasOneRow(t *testing.T) {
	for _, v := range []isup.Variant{isup.ITU, isup.UK, isup.ANSI} {
		for code := range 256 {
			for k, known := range map[Kind]bool{
				Param(isup.ParamCode(code)):   isup.ParamCode(code).Known(v),
				Element(q931.ElementID(code)): code&0xF0 != 0x90 && !strings.HasPrefix(q931.ElementID(code).String(), "element"),
			} {
				found := 0
				for _, row := range Rows {
					if slices.Contains(row.Kinds, k) && (row.Variants == nil || slices.Contains(row.Variants, v)) {
						found++
					}
				}
				if (found == 1) != known || found > 1 {
					t.Errorf("%s has %d rows in %v", Item{Kind: k}.Label(v), found, v)
				}
			}
		}
	}
}

func TestTheManualHasTheTable(t *testing.T) {
	reaches := [...]string{
		Mapped: "mapped", Dropped: "dropped", Copied: "copied", Anyone: "to any trunk", Personal: "personal", Placing: "location",
		Networks: "between networks", UKOnly: "between `uk` trunks",
	}
	var table strings.Builder
	for _, row := range Rows {
		var isupNames, others, in []string
		v := append(slices.Clone(row.Variants), isup.ITU)[0]
		for _, k := range row.Kinds {
			if code, ok := k.Param(); ok {
				isupNames = append(isupNames, strings.TrimPrefix(code.Name(v), "UK national parameter "))
			} else if id, ok := k.Element(); ok {
				others = append(others, "*"+id.String()+"*")
			} else {
				others = append(others, otherNames[k])
			}
		}
		for _, s := range []struct {
			Signalling
			name string
		}{{SameISUP, "ISUP"}, {AnyISUP, "any ISUP"}, {DSS1, "DSS1"}, {SIP, "SIP"}} {
			if row.In&s.Signalling != 0 {
				in = append(in, s.name)
			}
		}
		names, rank := strings.Join(append(isupNames, others...), ", "), ""
		if row.Variants != nil {
			names = strings.ToUpper(v.String()) + ": " + names
		}
		if row.In != 0 {
			rank = fmt.Sprint(row.Rank + 1)
		}
		fmt.Fprintf(&table, "| %s | %s | %s | %s | %s |\n", names, reaches[row.Reach], strings.Join(in, ", "), rank, row.Note)
	}
	manual, err := os.ReadFile("../../../docs/reference/transit.md")
	if err != nil || !strings.Contains(string(manual), "|---|---|---|---|---|\n"+table.String()+"\n") {
		t.Errorf("docs/reference/transit.md (%v) should have these rows:\n%s", err, &table)
	}
}

func TestPastTheLimitsTheLowestRankGoes(t *testing.T) {
	item := func(k Kind, size int) Item { return Item{Kind: k, Name: "X-Big", Value: make([]byte, size)} }
	c := (*Cargo)(nil).With(item(LocationBody, MaxOctets+1), item(NamedHeader, 9000), item(NamedHeader, 10), item(UserData, 100), item(LocationBody, 9000)).Enter(nil)
	if len(c.Items) != 3 || len(c.Value(NamedHeader)) != 10 || len(c.Value(LocationBody)) != 9000 || len(c.Left) != 2 {
		t.Errorf("%d items stay, and %v go", len(c.Items), c.Left)
	}
	if c = (*Cargo)(nil).With(slices.Repeat([]Item{item(NamedHeader, 1)}, 500)...).With(item(UserData, 1)).Enter(nil); len(c.Items) != MaxItems || c.Value(UserData) == nil {
		t.Errorf("%d items stay", len(c.Items))
	}
}
