package table

import "testing"

func TestTextStaysText(t *testing.T) {
	for _, s := range []string{"+441632960123", "01632960123", "=1+1", "@SUM(A1)", "-1", "\t=1", "1e5", "MAR-1", "sept2", "dec.01", "True"} {
		if got := Text(s); got != "'"+s {
			t.Errorf("%q is written as %q", s, got)
		}
	}
	for _, s := range []string{"", "core", "marseille-a", "a84b@host"} {
		if got := Text(s); got != s {
			t.Errorf("%q is written as %q", s, got)
		}
	}
}
