package mapping

import (
	"strconv"
	"strings"
)

// A CountryCode is an E.164 country code, such as 44.
type CountryCode uint16

const (
	northAmerica  CountryCode = 1
	unitedKingdom CountryCode = 44
)

// assignedRanges lists the country codes in use, first and last of each run.
var assignedRanges = [][2]CountryCode{
	{1, 1}, {7, 7},
	{20, 20}, {27, 27}, {211, 213}, {216, 216}, {218, 218}, {220, 258}, {260, 269}, {290, 291}, {297, 299},
	{30, 34}, {36, 36}, {39, 39}, {350, 359}, {370, 378}, {380, 383}, {385, 387}, {389, 389},
	{40, 41}, {43, 49}, {420, 421}, {423, 423},
	{51, 58}, {500, 509}, {590, 599},
	{60, 66}, {670, 670}, {672, 683}, {685, 692},
	{81, 82}, {84, 84}, {86, 86}, {800, 800}, {808, 808}, {850, 850}, {852, 853}, {855, 856},
	{870, 870}, {878, 878}, {880, 883}, {886, 886}, {888, 888},
	{90, 95}, {98, 98}, {960, 968}, {970, 977}, {979, 979}, {992, 996}, {998, 998},
}

// prefixes holds "+44" at 44, and so on for each assigned code.
var prefixes = func() (all [1000]string) {
	for _, run := range assignedRanges {
		for cc := run[0]; cc <= run[1]; cc++ {
			all[cc] = "+" + strconv.Itoa(int(cc))
		}
	}
	return all
}()

// Assigned reports whether the code is in use.
func (c CountryCode) Assigned() bool { return c.prefix() != "" }

func (c CountryCode) prefix() string {
	if int(c) >= len(prefixes) {
		return ""
	}
	return prefixes[c]
}

func (c CountryCode) width() int { return len(c.prefix()) - 1 }

// countryOf finds the code with which decimal digits begin, or zero. No code is
// the start of another.
func countryOf(digits string) CountryCode {
	var cc CountryCode
	for i := 0; i < len(digits) && i < 3 && digits[0] != '0'; i++ {
		if cc = cc*10 + CountryCode(digits[i]-'0'); cc.Assigned() {
			return cc
		}
	}
	return 0
}

// A dialPlan is how a country's callers write numbers.
type dialPlan struct {
	international string
	trunk         string // dialled before a national number, and no part of it
	bare          int    // a number of this length is national with no prefix
	keepsZero     bool   // a leading zero is part of the national number
}

func (c CountryCode) plan() dialPlan {
	switch c {
	case northAmerica:
		return dialPlan{international: "011", trunk: "1", bare: 10}
	case 39, 225, 229, 241, 242, 378:
		return dialPlan{international: "00", keepsZero: true}
	default:
		return dialPlan{international: "00", trunk: "0"}
	}
}

// national returns the national significant number of a string dialled in national form.
func (p dialPlan) national(dialled string) (string, bool) {
	switch {
	case len(dialled) <= maxShortCode:
		return "", false
	case p.keepsZero:
		return dialled, dialled[0] == '0'
	case len(dialled) == p.bare:
		return dialled, true
	}
	rest, ok := strings.CutPrefix(dialled, p.trunk)
	return rest, ok && (p.bare == 0 || len(rest) == p.bare)
}

// FromNational puts a national significant number in international form. It
// forgives a trunk prefix that the sender should have left off.
func (c CountryCode) FromNational(digits string) Called {
	if national, ok := c.plan().national(digits); ok {
		digits = national
	}
	return Called(c.prefix() + digits)
}
