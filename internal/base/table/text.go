package table

import (
	"regexp"
	"strings"
)

// converted matches the words that a spreadsheet takes for a date or a truth value.
var converted = regexp.MustCompile(`(?i)^(true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[-./ ]*\d[-./ ,\d]*)$`)

// Text makes a cell stay text in a spreadsheet. An apostrophe stops a formula from
// running and a number from being rounded. A semicolon is escaped, since in many
// locales it would start a new cell.
func Text(s string) string {
	s = strings.ReplaceAll(s, ";", "%3B")
	if s == "" || (s[0] >= 'A' && s[0] <= 'Z' || s[0] >= 'a' && s[0] <= 'z') && !converted.MatchString(s) {
		return s
	}
	return "'" + s
}
