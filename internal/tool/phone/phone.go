// Package phone is a scripted SIP peer on a loopback UDP socket, for the
// demonstration and for tests. It repeats nothing: loopback loses nothing.
package phone

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"tandem/internal/wire/sipwire"
)

const audio = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8 0\r\n"

// A Phone is used by one goroutine at a time.
type Phone struct {
	// Gateway is where requests go.
	Gateway netip.AddrPort
	// SDP is its offer and its answer, or any other body if BodyType says so.
	SDP, BodyType string
	// Heard holds every message read so far, once each.
	Heard []string

	conn   *net.UDPConn
	unread []*sipwire.Message
	buffer []byte
}

// Listen opens a phone on a free port.
func Listen() (*Phone, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	return &Phone{conn: conn, SDP: audio, BodyType: "application/sdp", buffer: make([]byte, sipwire.MaxSize)}, nil
}

// Close closes the socket.
func (p *Phone) Close() { p.conn.Close() }

// Addr returns the phone's address.
func (p *Phone) Addr() string { return p.conn.LocalAddr().String() }

// take returns the oldest unread message that match accepts.
func (p *Phone) take(ctx context.Context, what string, match func(*sipwire.Message) bool) (*sipwire.Message, error) {
	deadline, _ := ctx.Deadline()
	if err := p.conn.SetReadDeadline(deadline); err != nil {
		return nil, err
	}
	for {
		if i := slices.IndexFunc(p.unread, match); i >= 0 {
			m := p.unread[i]
			p.unread = slices.Delete(p.unread, i, i+1)
			return m, nil
		}
		n, err := p.conn.Read(p.buffer)
		if err != nil {
			return nil, fmt.Errorf("waiting for %s: %w", what, err)
		}
		if text := string(p.buffer[:n]); !slices.Contains(p.Heard, text) {
			m, fault := sipwire.Parse(p.buffer[:n])
			if fault != nil {
				return nil, fault
			}
			p.Heard, p.unread = append(p.Heard, text), append(p.unread, m)
		}
	}
}

func (p *Phone) send(head []string, body string) {
	if body != "" {
		head = append(head, "Content-Type: "+p.BodyType)
	}
	head = append(head, "Contact: <sip:"+p.Addr()+">", fmt.Sprint("Content-Length: ", len(body)), "", body)
	// A failure shows as the wait that follows it.
	_, _ = p.conn.WriteToUDPAddrPort([]byte(strings.Join(head, "\r\n")), p.Gateway)
}

// A Call is the phone's end of a dialog.
type Call struct {
	// Invite is the request that began an incoming call.
	Invite *sipwire.Message

	phone                          *Phone
	id, target, local, remote, via string
	cseq                           int
}

// Dial sends an INVITE. from is the From header's value, and headers are whole lines.
func (p *Phone) Dial(called, from string, headers ...string) *Call {
	uri := "sip:" + called + "@" + p.Gateway.String() + ";user=phone"
	c := &Call{phone: p, id: sipwire.NewToken(16), target: uri, local: from + ";tag=" + sipwire.NewTag(), remote: "<" + uri + ">"}
	c.request(sipwire.Invite, p.SDP, headers...)
	return c
}

func (c *Call) request(method sipwire.Method, body string, headers ...string) {
	if method != sipwire.Ack && method != sipwire.Cancel {
		c.cseq++
		c.newBranch()
	}
	c.phone.send(append([]string{
		fmt.Sprintf("%s %s SIP/2.0", method, c.target), c.via, "Max-Forwards: 70",
		"From: " + c.local, "To: " + c.remote, "Call-ID: " + c.id, fmt.Sprint("CSeq: ", c.cseq, " ", method),
	}, headers...), body)
}

func (c *Call) newBranch() {
	c.via = "Via: SIP/2.0/UDP " + c.phone.Addr() + ";branch=z9hG4bK" + sipwire.NewToken(16)
}

func (c *Call) final(ctx context.Context, method sipwire.Method) (*sipwire.Message, error) {
	return c.phone.take(ctx, "the response to "+string(method), func(m *sipwire.Message) bool {
		return m.CallID == c.id && m.Method == method && m.Status.Final() && m.CSeq == uint32(c.cseq)
	})
}

// Outcome waits for the INVITE's final response, and acknowledges it.
func (c *Call) Outcome(ctx context.Context) (*sipwire.Message, error) {
	m, err := c.final(ctx, sipwire.Invite)
	if err != nil {
		return nil, err
	}
	if c.remote = m.To.Text; m.Status.Success() {
		c.target = m.Contact()
		c.newBranch()
	}
	c.request(sipwire.Ack, "")
	return m, nil
}

// Reinvite offers a new description. Outcome follows.
func (c *Call) Reinvite(description string) { c.request(sipwire.Invite, description) }

// Reinvited waits for a re-INVITE, and is Respond for that.
func (c *Call) Reinvited(ctx context.Context, status sipwire.Status, headers ...string) (*sipwire.Message, error) {
	m, err := c.phone.take(ctx, "a re-INVITE", func(m *sipwire.Message) bool { return m.CallID == c.id && m.IsRequest() && m.Method == sipwire.Invite })
	if err != nil {
		return nil, err
	}
	return m, c.answer(ctx, m, status, headers)
}

// Cancel gives up an outgoing call. Outcome follows.
func (c *Call) Cancel() { c.request(sipwire.Cancel, "") }

// HangUp sends a BYE, and waits for its response.
func (c *Call) HangUp(ctx context.Context, headers ...string) error {
	c.request(sipwire.Bye, "", headers...)
	m, err := c.final(ctx, sipwire.Bye)
	if err == nil && !m.Status.Success() {
		return fmt.Errorf("BYE was answered %v", m.Status)
	}
	return err
}

// Incoming waits for an INVITE.
func (p *Phone) Incoming(ctx context.Context) (*Call, error) {
	m, err := p.take(ctx, "an INVITE", func(m *sipwire.Message) bool { return m.IsRequest() && m.Method == sipwire.Invite && m.To.Tag == "" })
	if err != nil {
		return nil, err
	}
	return &Call{Invite: m, phone: p, id: m.CallID, target: m.Contact(), local: m.To.Text + ";tag=" + sipwire.NewTag(), remote: m.From.Text}, nil
}

// Respond answers the INVITE. After a final status it waits for the ACK.
func (c *Call) Respond(ctx context.Context, status sipwire.Status, headers ...string) error {
	return c.answer(ctx, c.Invite, status, headers)
}

func (c *Call) answer(ctx context.Context, invite *sipwire.Message, status sipwire.Status, headers []string) error {
	body := ""
	if status.Success() {
		body = c.phone.SDP
	}
	if c.respond(invite, status, body, headers...); !status.Final() {
		return nil
	}
	_, err := c.Expect(ctx, sipwire.Ack)
	return err
}

// Expect waits for a request in the call, and accepts it.
func (c *Call) Expect(ctx context.Context, method sipwire.Method) (*sipwire.Message, error) {
	m, err := c.phone.take(ctx, string(method), func(m *sipwire.Message) bool { return m.CallID == c.id && m.IsRequest() && m.Method == method })
	if err == nil && method != sipwire.Ack {
		c.respond(m, sipwire.StatusOK, "")
	}
	return m, err
}

func (c *Call) respond(req *sipwire.Message, status sipwire.Status, body string, headers ...string) {
	head := []string{fmt.Sprintf("SIP/2.0 %v %s", status, status.Phrase())}
	for _, via := range req.Lines(sipwire.Via) {
		head = append(head, "Via: "+via)
	}
	head = append(head, "From: "+req.From.Text, "To: "+c.local, "Call-ID: "+c.id, "CSeq: "+req.Get(sipwire.CSeq))
	c.phone.send(append(head, headers...), body)
}
