package transport

import (
	"tandem/internal/base/monitor"
	"tandem/internal/wire/sipwire"
)

// arrive parses a message from a known address, and refuses it if it is malformed.
func (s *Sockets) arrive(data []byte, f Flow) (_ Arrival, ok bool) {
	m, fault := parse(data)
	if fault != nil {
		s.refuse(m, f, fault)
	}
	return Arrival{Message: m, Data: data, Flow: f}, fault == nil
}

// parse runs outside the loop, so it needs its own guard against a panic.
func parse(data []byte) (m *sipwire.Message, fault *sipwire.Fault) {
	defer func() {
		if recover() != nil {
			m, fault = nil, sipwire.Malformed("internal fault in the parser")
		}
	}()
	return sipwire.Parse(data)
}

func skim(s *sipwire.Skimmer, data []byte) *sipwire.Message {
	defer func() { _ = recover() }() // parse will tell
	return s.Skim(data)
}

func (s *Sockets) refuse(m *sipwire.Message, f Flow, fault *sipwire.Fault) {
	s.report(f, fault)
	if m.CanAnswer() {
		s.send(nil, f.Reply(m.Via), refusal(m, f, fault), nil)
	}
}

func (s *Sockets) report(f Flow, err error) {
	s.monitor.BadInput(monitor.SIP, Endpoint{f.Protocol, f.Remote}.String(), err)
}

// Refuse answers a request without keeping any state, if it can be answered.
func Refuse(t Transport, m *sipwire.Message, f Flow, fault *sipwire.Fault) {
	if m.CanAnswer() {
		t.Send(f.Reply(m.Via), refusal(m, f, fault), nil)
	}
}

func refusal(m *sipwire.Message, f Flow, fault *sipwire.Fault) []byte {
	var w sipwire.Writer
	w.Response(m, f.Remote, fault.Status, sipwire.StatelessTag(m))
	if fault != ErrStranger {
		w.Warn(fault.Text)
	}
	return w.Finish(sipwire.Body{})
}

// ErrStranger refuses a request from a source that is no trunk's peer.
var ErrStranger = &sipwire.Fault{Status: sipwire.StatusForbidden, Text: "source is not a peer of any trunk"}
