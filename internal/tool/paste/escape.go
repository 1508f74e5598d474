package paste

import (
	"regexp"
	"strconv"
	"strings"

	"tandem/internal/wire/sipwire"
)

// This file undoes what sniffers and loggers do to text.

var colours = regexp.MustCompile("\x1b\\[[0-9;]*[mK]")

// withoutColours also drops the no-break spaces with which a web page keeps its columns.
func withoutColours(text string) string {
	if strings.Contains(text, "\x00") {
		return text
	}
	return strings.ReplaceAll(colours.ReplaceAllString(text, ""), "\u00a0", " ")
}

var (
	packetTitle = regexp.MustCompile(`^[UT] (?:[\d/:.+ ]+ )?(\S+ -> \S+)(?: \[[A-Z]+\])?(?: \+?\d+@\d+:\d+)?(?: #\d+)?\r?$`)
	packetCount = regexp.MustCompile(`^#+\r?$`)
)

// joinPackets numbers the lines, and undoes ngrep's wrapping and its breaks between the packets of a message.
func joinPackets(texts []string) (lines []line) {
	var packets []*[]line
	latest := map[string]*[]line{} // of each flow
	for i := 0; i < len(texts); {
		flow := ""
		if strings.Contains(texts[i], " -> ") {
			if title := packetTitle.FindStringSubmatch(texts[i]); title != nil {
				flow, i = title[1], i+1
			}
		}
		var packet []line
		for first := i; i < len(texts) && (i == first && flow == "" || !endsPacket(texts[i])); i++ {
			packet = append(packet, line{i + 1, texts[i]})
		}
		if len(packet) == 0 {
			continue
		}
		if n := len(packet) - 1; flow != "" && n > 0 && packet[n].text == "" && i < len(texts) && !packetCount.MatchString(texts[i]) {
			packet = packet[:n] // with -q, a blank line parts the packets
		}
		packet = unwrapped(packet, flow != "")
		if before := latest[flow]; flow != "" && before != nil && startOf(packet[0].text) != 0 && len((*before)[len(*before)-1].text) < sipwire.MaxSize {
			(*before)[len(*before)-1].text += packet[0].text
			*before = append(*before, packet[1:]...)
			continue
		}
		packets, latest[flow] = append(packets, &packet), &packet
	}
	for _, packet := range packets {
		lines = append(lines, *packet...)
	}
	return lines
}

func endsPacket(text string) bool {
	return strings.HasPrefix(text, "#") && packetCount.MatchString(text) || strings.Contains(text, " -> ") && packetTitle.MatchString(text)
}

// unwrapped joins the indented lines into which ngrep cuts a packet. Pasting may have taken the spaces off their ends.
func unwrapped(packet []line, titled bool) []line {
	const indent, widest = "  ", 1024
	_, dotted := unescape(packet[0].text)
	if !dotted && (!titled || !strings.HasPrefix(packet[0].text, indent)) {
		return packet
	}
	texts, width := []string{strings.TrimRight(strings.TrimPrefix(packet[0].text, indent), "\r")}, 0
	for _, each := range packet[1:] {
		text, ok := strings.CutPrefix(strings.TrimRight(each.text, "\r"), indent)
		if !ok {
			break
		}
		texts = append(texts, text)
	}
	for _, text := range texts {
		width = max(width, len(text))
	}
	var joined strings.Builder
	for _, text := range texts {
		joined.WriteString(text + strings.Repeat(" ", min(width-len(text), widest)*min(widest/(width+1), 1)))
	}
	if _, escaped := unescape(joined.String()); !escaped && startOf(joined.String()) >= 0 {
		return packet // it is only indented
	}
	return append([]line{{packet[0].number, strings.TrimRight(joined.String(), " ")}}, packet[len(texts):]...)
}

var (
	// A line end as ngrep, rsyslog and JSON write it, with a header after it.
	escapedEnd = regexp.MustCompile(`(\.\.|#012|\\n|\\012|\^J)[A-Za-z][\w-]* ?:`)
	backslash  = regexp.MustCompile(`\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|[0-3][0-7]{2}|[rnt"\\/])`)
	controls   = strings.NewReplacer("#015", "\r", "#012", "\n", "#011", "\t", "^M", "\r", "^J", "\n", "^I", "\t")
)

// unescape gives back the line ends of messages that were printed as one line, if that is what it is given.
func unescape(text string) (string, bool) {
	at := startOf(text)
	if at < 0 {
		return "", false
	}
	text = text[at:]
	_, afterStart, _ := strings.Cut(text, sipVersion)
	end := escapedEnd.FindStringSubmatch(afterStart)
	switch {
	case end == nil:
		return "", false
	case end[1] == "..":
		return undot(text), true
	case end[1][0] != '\\':
		return controls.Replace(text), true
	}
	return backslash.ReplaceAllStringFunc(text, func(escape string) string {
		if plain, err := strconv.Unquote(`"` + escape + `"`); err == nil {
			return plain
		}
		return escape[1:]
	}), true
}

// undot tells the pairs of dots that were line ends from those that were dots, or letters beyond ASCII.
func undot(text string) string {
	const glance = 100
	var out strings.Builder
	inHead, quoted, measured := true, false, false
	for text = strings.TrimRight(text, " \r"); ; {
		before, _, found := strings.Cut(text, "..")
		if out.WriteString(before); !found {
			return out.String()
		}
		after := strings.TrimLeft(text[len(before):], ".")
		dots, ends := len(text)-len(before)-len(after), 0
		quoted = quoted != ((strings.Count(before, `"`)-strings.Count(before, `\"`))%2 == 1)
		next := after[:min(len(after), glance)]
		header := headerLine.FindStringSubmatch(next)
		switch {
		case !inHead:
			ends = dots / 2
		case header != nil && (sipwire.IsKnown(header[1]) || dots < 4 || !measured):
			ends, measured = 1, measured || strings.EqualFold(header[1], "Content-Length") || header[1] == "l"
		case quoted:
		case dots >= 4 && (measured || after == "" || strings.HasPrefix(after, "v=") || strings.HasPrefix(after, "--")):
			ends, inHead = 2, false
		case after == "", dots == 2 && after[0] == ' ' && strings.HasSuffix(before, ","):
			ends = 1
		}
		if !inHead && startOf(next) == 0 {
			inHead, measured = true, false
		}
		out.WriteString(strings.Repeat(".", dots-2*ends) + strings.Repeat("\n", ends))
		text, quoted = after, quoted && ends == 0
	}
}
