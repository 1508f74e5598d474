// Package nd1439 holds what ND1439 expects, for tests. It is written from the
// standard's tables, and imports nothing of the gateway.
package nd1439

import (
	_ "embed"
	"fmt"
	"strconv"
	"strings"
)

// The numbers that stand for those received and the one injected.
const (
	NetworkNumber      = "+441632960001"
	PresentationNumber = "+442079460002"
	InjectedNumber     = "+441134960003"
)

//go:embed options.txt
var options string

// An Input is what a row asks of one number.
type Input struct {
	Number  string // empty if not present
	Classes string // any of A, R, U and -
}

// An Output is a number and its class, one of A, R, U and -.
type Output struct {
	Number string
	Class  byte
}

// An Option is one line of Table 6.5.1.2A.
type Option struct {
	Row                      int
	NetworkIn, PresentedIn   Input
	Reliable                 []bool
	Category                 string
	Pass, Discard, Note5     bool
	NetworkOut, PresentedOut Output
	S, I                     string
	name                     string
}

func (o Option) String() string { return fmt.Sprintf("row %d %s", o.Row, o.name) }

// Options returns the table.
func Options() []Option {
	var all []Option
	for line := range strings.Lines(options) {
		f := strings.Fields(line)
		if f[0] == "#" {
			continue
		}
		o := Option{
			NetworkIn: input(f[1], NetworkNumber), PresentedIn: input(f[2], PresentationNumber),
			Category: f[4][:1], name: f[4],
			Pass: strings.Contains(f[4], "p"), Discard: strings.Contains(f[4], "d"), Note5: strings.Contains(f[4], "5"),
			NetworkOut: output(f[5], NetworkNumber), PresentedOut: output(f[6], PresentationNumber),
			S: f[7], I: f[8],
		}
		o.Row, _ = strconv.Atoi(f[0])
		for _, r := range f[3] {
			o.Reliable = append(o.Reliable, r == 'y')
		}
		all = append(all, o)
	}
	return all
}

func input(field, number string) Input {
	if classes, ok := strings.CutPrefix(field, "+"); ok {
		return Input{number, classes}
	}
	return Input{"", field}
}

func output(field, received string) Output {
	what, class, _ := strings.Cut(field, "/")
	return Output{map[string]string{"recv": received, "inj": InjectedNumber}[what], class[0]}
}

// Headers returns the option's line of Table 6.5.1.3.2A: the user parts of
// P-Asserted-Identity and From, and the Privacy value. An absent header is empty.
func (o Option) Headers() (asserted, from, privacy string) {
	nn, pn := o.NetworkOut.Number, o.PresentedOut.Number
	h := map[string][3]string{
		"s1":  {nn, "unavailable", "id"},
		"s2":  {nn, pn, "id"},
		"s3":  {nn, pn, ""},
		"s4":  {nn, nn, ""},
		"s6":  {nn, pn, "id;user"},
		"s7":  {nn, "anonymous", "id"},
		"s8":  {"", "unavailable", ""},
		"s9":  {"", pn, ""},
		"s10": {nn, "anonymous", ""},
		"s11": {nn, pn, "user"},
		"s12": {"", "anonymous", ""},
		"s14": {nn, pn, "id;user"},
		"s15": {"", pn, "user"},
	}[o.S]
	return h[0], h[1], h[2]
}

// Absent stands for the APRI of a parameter that is not sent.
const Absent = -1

// Parameters returns the option's line of Table 6.5.1.3.1A: the APRI of the
// Calling Party Number and of the Generic Number.
func (o Option) Parameters() (calling, generic int) {
	p := map[string][2]int{
		"none": {Absent, Absent},
		"i1":   {0, Absent}, "i2": {1, Absent}, "i3": {3, Absent},
		"i4": {0, 0}, "i5": {1, 0}, "i6": {3, 0},
		"i7": {3, 1}, "i8": {0, 1}, "i9": {1, 1},
	}[o.I]
	return p[0], p[1]
}
