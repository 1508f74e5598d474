package paste

import (
	"strings"

	"tandem/internal/wire/h248"
)

// findH248 finds the messages in a text, or none if it is not H.248. Each begins a line.
func findH248(rest string) (found []Message) {
	if !h248.Resembles(rest) {
		return nil
	}
	hasHeader, n := true, 0
	for line := range strings.Lines(rest) {
		n++
		// The header may follow an authentication header, on the next line.
		if trimmed := strings.TrimSpace(line); hasHeader && trimmed != "" && trimmed[0] != ';' && h248.Resembles(rest) {
			found, hasHeader = append(found, Message{Line: n}), false
		}
		if hasHeader = hasHeader || h248.Resembles(line); len(found) > 0 {
			last := &found[len(found)-1]
			last.Data = append(last.Data, line...)
		}
		rest = rest[len(line):]
	}
	return found
}
