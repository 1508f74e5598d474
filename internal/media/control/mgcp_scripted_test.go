package control

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// mgcpSpeaker reads commands with patterns, not with the codec under test.
type mgcpSpeaker struct{}

var (
	firstLine  = regexp.MustCompile(`^([A-Z]{4}) (\d+) (\S+)@\S+ MGCP [^\r]+\r\n`)
	codecList  = regexp.MustCompile(`a:([^,]*)`)
	fmtpOption = regexp.MustCompile(`fmtp:"(\S+) ([^"]*)"`)
)

func (mgcpSpeaker) section() string { return shared }

func (mgcpSpeaker) read(message string) (seen, bool) {
	part := firstLine.FindStringSubmatch(message)
	if part == nil {
		return seen{}, false
	}
	s := seen{verb: part[1], id: part[2], endpoint: part[3], text: message}
	s.kind = map[string]string{"CRCX": creation, "MDCX": change, "DLCX": deletion, "AUEP": auditOf, "AUCX": auditOf, "RQNT": signalling}[s.verb]
	if s.kind == deletion && s.field("I: ") == "" {
		s.kind = sweeping
	}
	return s, true
}

func (mgcpSpeaker) respond(s seen, response string) string {
	response = cmp.Or(map[string]string{
		provisional: "100", overload: "403", notReady: "405", aborted: "407", noSuchName: "500", noSuchCodec: "534", noSuchOption: "532", noSuchEvent: "518",
	}[response], response)
	return response[:3] + " " + s.id + response[3:] + "\r\n"
}

func (mgcpSpeaker) announcement(g *scripted, id int, endpoints string, n news, delay time.Duration) string {
	g.setOut(endpoints, n)
	return strings.Join(rsip(id, endpoints, string(n), fmt.Sprint("RD: ", delay.Seconds())), "\r\n")
}

func rsip(id int, endpoints, method string, more ...string) []string {
	return append([]string{fmt.Sprintf("RSIP %d %s@mgw MGCP 1.0", id, endpoints), "RM: " + method}, more...)
}

func (mgcpSpeaker) notification(id int, endpoint string, c *circuitState, what observation) string {
	event := map[observation]string{toneReturned: "T/co1", toneEnded: "T/oc(T/co1)", faxHeard: "fxr/t38(start)"}[what]
	return fmt.Sprintf("NTFY %d %s@mgw MGCP 1.0\r\nX: %s\r\nO: %s", id, endpoint, c.request, event)
}

func (p mgcpSpeaker) perform(g *scripted, s seen) string {
	response := p.carryOut(g, s)
	return response[:3] + " " + s.id + response[3:]
}

func (mgcpSpeaker) carryOut(g *scripted, s seen) string {
	id, held, c := s.field("I: "), g.held[s.endpoint], g.circuit(s.endpoint)
	switch {
	case id != "" && !slices.Contains(held, id):
		return "515 No such connection\r\n"
	case strings.HasPrefix(s.field("M: "), "send") && s.field("m=") == "":
		g.t.Errorf("a sending mode with no far end: %v", s)
		return "527 No remote description\r\n"
	case s.verb == "CRCX":
		g.serial++
		id = fmt.Sprintf("%X", g.serial)
		g.held[s.endpoint], c.remote, c.listens = append(held, id), "", ""
		c.described = describe(s, id, c)
		return "200 OK\r\nI: " + id + "\r\n" + c.described
	case s.verb == "MDCX":
		before := c.described
		if c.described = describe(s, id, c); c.described == before && c.moved != 0 { // RFC 3435 2.3.6
			return "200 OK\r\n"
		}
		return "200 OK\r\n" + c.described
	case s.verb == "AUCX" && s.field("F: ") == "LC":
		return "200 OK\r\n" + c.described
	case s.verb == "DLCX" && id == "":
		delete(g.held, s.endpoint)
		return "250 OK\r\n"
	case s.verb == "DLCX":
		g.held[s.endpoint] = slices.DeleteFunc(held, func(h string) bool { return h == id })
		return "250 OK\r\nP: PS=1245, OS=62345, PR=780, OR=45123, PL=10, JI=27, LA=48\r\n"
	case s.verb == "AUEP" && s.field("F: ") == "I":
		return "200 OK\r\nI: " + strings.Join(held, ", ") + "\r\n"
	case s.verb == "AUEP" && s.field("F: ") == "RM":
		return "200 OK\r\nRM: " + map[bool]string{true: "forced", false: "restart"}[g.out[s.endpoint]] + "\r\n"
	case s.verb == "RQNT":
		c.tone = map[string]string{"G/rt": "ringing", "T/co1": "check"}[s.field("S: ")]
		c.listens, c.request = map[string]string{"fxr/t38": "fax"}[s.field("R: ")], s.field("X: ")
	}
	return "200 OK\r\n"
}

// describe gives connection n port 4000+2n, and payload types that are not the agent's defaults.
func describe(s seen, id string, c *circuitState) string {
	n, _ := strconv.ParseUint(id, 16, 16)
	options := s.field("L: ")
	codecs := strings.TrimPrefix(codecList.FindString(options), "a:")
	c.mode, c.echo = s.field("M: "), strings.Contains(options, "e:on")
	c.formats = strings.Split(strings.NewReplacer("telephone-", "", "image/", "").Replace(codecs), ";")
	for _, option := range fmtpOption.FindAllStringSubmatch(options, -1) {
		c.formats[slices.Index(c.formats, option[1])] += "(" + option[2] + ")"
	}
	if s.field("m=") != "" {
		c.formats, c.remote = formatsIn(s.text), portIn(s.text)
	}
	if codecs == "image/t38" {
		return fmt.Sprintf("\r\nv=0\r\nc=IN IP4 192.0.2.22\r\nm=image %d udptl t38\r\n%s", 4000+2*int(n)+c.moved, ownT38)
	}
	text, attributes := fmt.Sprintf("\r\nv=0\r\nc=IN IP4 192.0.2.22\r\nm=audio %d RTP/AVP", 4000+2*int(n)+c.moved), ""
	for codec := range strings.SplitSeq(codecs, ";") {
		payload := map[string]string{"PCMA": "8", "PCMU": "0", "G722": "9", "G729": "18", "AMR": "110", "telephone-event": "100", "CLEARMODE": "125"}[codec]
		text, attributes = text+" "+payload, attributes+"a=rtpmap:"+payload+" "+codec+"/8000\r\n"
	}
	return text + "\r\n" + attributes
}
