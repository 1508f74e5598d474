//go:build interop

package interop

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/template"

	"tandem/internal/testkit/rig"
)

// A sippScript expands the steps of a scenario in testdata/sipp into SIPp's XML.
// testdata/sipp/README.md describes the steps.
type sippScript struct {
	caller     bool
	uri, from  string
	sdpVersion int
}

// writeScenario returns the path of a scenario's XML, and whether SIPp makes the call.
func writeScenario(t *testing.T, name string, data sippData) (path string, caller bool) {
	t.Helper()
	s := &sippScript{}
	steps := template.FuncMap{
		"invite": s.invite, "outside": s.outside, "request": s.request, "within": s.within, "expect": s.expect,
		"invited": s.invited, "answer": s.answer, "respond": s.respond,
	}
	all, err := template.New("").Funcs(steps).ParseGlob("testdata/sipp/*.tmpl")
	rig.Must(t, err)
	var text strings.Builder
	rig.Must(t, all.ExecuteTemplate(&text, name, data))

	// SIPp refuses a variable that is named only once.
	xml := `<?xml version="1.0"?>` + "\n" + `<scenario name="` + name + `">` + text.String()
	for _, variable := range []string{"seen", "via", "from", "to", "cseq"} {
		if strings.Contains(xml, `assign_to="`+variable+`"`) {
			xml += `<Reference variables="` + variable + `"/>` + "\n"
		}
	}
	path = filepath.Join(t.TempDir(), "scenario.xml")
	rig.Must(t, os.WriteFile(path, []byte(xml+"</scenario>\n"), 0o600))
	return path, s.caller
}

// scriptLines splits each argument of a step into its lines.
func scriptLines(args []string) (lines []string) {
	for line := range strings.Lines(strings.Join(args, "\n")) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// send writes a message. A line among args replaces the one in head that has its first word.
func (s *sippScript) send(head, args []string) string {
	head = append(head, "Call-ID: [call_id]", "Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>")
	usual, lines := len(head), scriptLines(args)
	var body []string
	for i, line := range lines {
		if line == "BODY" {
			for _, line := range lines[i+1:] {
				body = append(body, strings.TrimPrefix(line, "."))
			}
			break
		}
		if strings.HasPrefix(line, "m=") {
			s.sdpVersion++
			head = append(head, "Content-Type: application/sdp")
			body = append([]string{"v=0", fmt.Sprintf("o=- 1 %d IN IP4 127.0.0.1", s.sdpVersion), "s=-", "c=IN IP4 127.0.0.1", "t=0 0"}, lines[i:]...)
			break
		}
		word, _, _ := strings.Cut(line, " ")
		if at := slices.IndexFunc(head[:usual], func(h string) bool { return strings.HasPrefix(h, word+" ") }); at >= 0 {
			head[at] = line
		} else {
			head = append(head, line)
		}
	}
	if s.caller && s.uri == "" {
		s.uri, s.from = strings.Fields(head[0])[1], head[3]
	}
	head = append(head, "Content-Length: [len]", "")
	return "<send><![CDATA[\n" + strings.Join(append(head, body...), "\n") + "\n]]></send>\n"
}

func requestHead(method, uri string, cseq int, branch, from, to string) []string {
	return []string{
		method + " " + uri + " SIP/2.0",
		fmt.Sprintf("Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-%d-%s", cseq, branch),
		"Max-Forwards: 70", from, to, fmt.Sprint("CSeq: ", cseq, " ", method),
	}
}

const (
	sippURI  = "sip:+441632960123@[remote_ip]:[remote_port];user=phone"
	sippTo   = "To: <sip:+441632960123@gw.example.net;user=phone>"
	sippFrom = "From: <sip:+441632960001@carrier.example;user=phone>;tag=caller"
)

func (s *sippScript) invite(args ...string) string { return s.outside("INVITE", args...) }

func (s *sippScript) outside(method string, args ...string) string {
	s.caller = true
	return s.send(requestHead(method, sippURI, 1, method, sippFrom, sippTo), args)
}

// within writes a CANCEL, or the ACK of a failure, in an INVITE's transaction.
func (s *sippScript) within(method string, cseq int, args ...string) string {
	uri, from, to := s.uri, s.from, "[last_To:]"
	if method == "CANCEL" {
		to = sippTo
	}
	if !s.caller {
		uri, from = "[next_url]", "[last_From:]"
	}
	return s.send(requestHead(method, uri, cseq, "INVITE", from, to), args)
}

func (s *sippScript) request(method string, cseq int, args ...string) string {
	from, to := s.from, "To: [$to]"
	if !s.caller {
		from, to = "From: [$to];tag=a", "To: [$from]"
	}
	return s.send(append(requestHead(method, "[next_url]", cseq, method, from, to), "[routes]"), args)
}

func (s *sippScript) answer(status int, tag string, args ...string) string {
	return s.send([]string{
		fmt.Sprint("SIP/2.0 ", status, " Scripted"), "[$via]", "[last_Record-Route:]", "From: [$from]", "To: [$to];tag=" + tag, "CSeq: [$cseq]",
	}, args)
}

func (s *sippScript) respond(status int, args ...string) string {
	return s.send([]string{fmt.Sprint("SIP/2.0 ", status, " Scripted"), "[last_Via:]", "[last_From:]", "[last_To:]", "[last_CSeq:]"}, args)
}

func (s *sippScript) invited(patterns ...string) string {
	return sippRecv(`request="INVITE" rrs="true"`, sippKeep("From")+sippKeep("To")+sippKeep("CSeq"), patterns) +
		`<nop><action><assignstr assign_to="via" value="[last_Via:]"/></action></nop>` + "\n"
}

// expect takes a method, or a status and the method that it answers.
func (s *sippScript) expect(what string, patterns ...string) string {
	status, method, isResponse := strings.Cut(what, " ")
	if !isResponse {
		return sippRecv(`request="`+what+`"`, "", patterns)
	}
	attributes, actions := `response="`+status+`"`, ""
	if s.caller && method == "INVITE" && status > "100" && status < "300" {
		attributes, actions = attributes+` rrs="true"`, sippKeep("To")
	}
	return sippRecv(attributes, actions, append(patterns, "CSeq: * "+method+"$"))
}

func sippKeep(header string) string {
	return fmt.Sprintf(`<ereg regexp="[^ ].*" search_in="hdr" header="%s:" start_line="true" assign_to="%s"/>`+"\n", header, strings.ToLower(header))
}

var sippPattern = strings.NewReplacer(
	"*", "[^[:cntrl:]]*", "$", "[[:cntrl:]]{2}", "+", "[+]", ".", "[.]", "?", "[?]", "(", "[(]", ")", "[)]", "[", "[[]", "|", "[|]")

func sippRecv(attributes, actions string, patterns []string) string {
	for _, pattern := range scriptLines(patterns) {
		check := "check_it"
		if absent, ok := strings.CutPrefix(pattern, "!"); ok {
			pattern, check = absent, "check_it_inverse"
		}
		actions += fmt.Sprintf(`<ereg regexp="%s" search_in="msg" %s="true" assign_to="seen"/>`+"\n", html.EscapeString(sippPattern.Replace(pattern)), check)
	}
	if actions == "" {
		return "<recv " + attributes + "/>\n"
	}
	return "<recv " + attributes + "><action>\n" + actions + "</action></recv>\n"
}

// Were SIPp to pass over a pattern, every scenario would pass.
func TestSIPpEnforcesPatterns(t *testing.T) {
	t.Parallel()
	for _, pattern := range []string{"Allow: *REFER", "!Allow: *INVITE", "Allow: INVITE$"} {
		r := newSIPpRig(t, sippSetup{})
		s := r.playAt(0, "ask", sippData{200, "OPTIONS", pattern + "\nCall-ID: "})
		if s.Wait() == nil || !strings.Contains(s.Messages(), "200 OK") {
			t.Errorf("SIPp did not fail the call for %q", pattern)
		}
	}
}
