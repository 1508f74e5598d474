package table

import "strings"

// Text makes a cell stay text in a spreadsheet. An apostrophe stops a formula from
// running and a number from being rounded. A semicolon is escaped, since in many
// locales it would start a new cell.
func Text(s string) string {
	s = strings.ReplaceAll(s, ";", "%3B")
	if s == "" || s[0] >= 'A' && s[0] <= 'Z' || s[0] >= 'a' && s[0] <= 'z' {
		return s
	}
	return "'" + s
}
