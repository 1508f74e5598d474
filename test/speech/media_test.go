package speech

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/media"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A description is as much of one as the model has.
type description struct {
	port       int
	codecs     []string // payload types
	send, hear bool
}

var (
	mediaLine  = regexp.MustCompile(`m=audio (\d+) RTP/AVP ([\d ]+)`)
	directions = map[[2]bool]string{{true, true}: "sendrecv", {true, false}: "sendonly", {false, true}: "recvonly", {false, false}: "inactive"}
)

func describe(body []byte) (d description, ok bool) {
	m := mediaLine.FindSubmatch(body)
	if m == nil {
		return d, false
	}
	d.port, _ = strconv.Atoi(string(m[1]))
	d.codecs, d.send, d.hear = slices.DeleteFunc(strings.Fields(string(m[2])), func(c string) bool { return c == "101" }), true, true
	for flow, name := range directions {
		if strings.Contains(string(body), "a="+name) {
			d.send, d.hear = flow[0], flow[1]
		}
	}
	return d, true
}

func (d description) String() string {
	return fmt.Sprint(d.port, d.codecs, " ", directions[[2]bool{d.send, d.hear}])
}

func summary(body []byte) string {
	if d, ok := describe(body); ok {
		return d.String()
	}
	return ""
}

func (d description) text(version int) string {
	return fmt.Sprintf("v=0\r\no=- 1 %d IN IP4 127.0.0.9\r\ns=-\r\nc=IN IP4 127.0.0.9\r\nt=0 0\r\nm=audio %d RTP/AVP %s\r\na=%s\r\n",
		version, d.port, strings.Join(d.codecs, " "), directions[[2]bool{d.send, d.hear}])
}

// speech is what one end is doing with its RTP.
type speech struct {
	at, to               int // ports
	sends, hears         bool
	codec                string
	takes                []string
	wouldSend, wouldHear bool
}

// A circuit is a call's end on a media gateway that is slow, and now and then moves its stream.
type circuit struct {
	*world
	line                     *media.Line
	port, changes            int
	settings                 media.Settings
	moved                    func(netip.AddrPort)
	answered, open, released bool
	setting                  bool
}

func (c *circuit) end() media.Circuit {
	return media.Circuit{Loop: c.loop, Gateway: c, Number: 1, Leg: circuitLeg{c}}
}

func (c *circuit) say(e interwork.Event) { c.loop.Do(func() { c.line.Send(e) }) }

func (c *circuit) call(called mapping.Called) {
	c.loop.Do(func() { c.line = media.Incoming(c.exchange, c.config.Trunk("calling"), c.end()) })
	c.say(&interwork.Setup{Called: called, Hops: interwork.DefaultHops})
}

func (c *circuit) Seize(_ *conf.Trunk, p *interwork.Port, s *interwork.Setup) (interwork.Leg, isup.Cause) {
	c.line = media.Outgoing(p, s, c.end())
	return c.line, 0
}

func (c *circuit) Deliver(e interwork.Event) {
	c.post(func() {
		switch e.(type) {
		case *interwork.Setup:
			c.after(c.upTo(time.Second), func() { c.say(interwork.Progress{Stage: interwork.Alerting, InBand: !c.oneIn(3)}) })
			c.after(time.Second+c.upTo(20*time.Second), func() {
				c.answered = true
				c.say(interwork.Answer{})
			})
		case interwork.Answer:
			c.answered = true
		case interwork.Release:
			c.released = true
		}
	})
}

func (c *circuit) Open(int, func(isup.Cause)) media.Connection {
	c.post(func() { c.open, c.port = true, c.newPort() })
	return c
}

func (*circuit) Loop(int) func() { return func() {} }

func (c *circuit) Close(done func(*interwork.MediaStats)) {
	c.post(func() { c.open = false })
	done(nil)
}

func (c *circuit) Set(s media.Settings, done func(media.Local, isup.Cause)) {
	node := c.loop
	c.post(func() {
		c.setting = true
		c.after(c.upTo(100*time.Millisecond), func() {
			c.setting = false
			c.become(s)
			local := media.Local{Address: c.address(), Formats: s.Formats}
			node.Do(func() { done(local, 0) })
		})
	})
}

func (c *circuit) become(s media.Settings) {
	if s.Remote != c.settings.Remote && c.oneIn(8) {
		c.port = c.newPort()
	}
	c.settings, c.stirred, c.changes = s, time.Now(), c.changes+1
	c.tell("media gateway at %d: to %d %v %v", c.port, s.Remote.Port(), s.Formats, s.Direction)
}

func (c *circuit) address() netip.AddrPort {
	return netip.AddrPortFrom(netip.MustParseAddr("127.0.0.9"), uint16(c.port))
}

func (c *circuit) OnMove(moved func(netip.AddrPort)) { c.moved = moved }

func (c *circuit) sayMoved() {
	at := c.address()
	c.loop.Do(func() { c.moved(at) })
}

func (c *circuit) isUp() bool { return c.answered && !c.released }

func (c *circuit) hangUp() { c.say(interwork.Release{Cause: isup.CauseNormalClearing}) }

func (c *circuit) speech() speech {
	s := c.settings
	codec := strconv.Itoa(int(s.Formats[0].Payload))
	return speech{
		at: c.port, to: int(s.Remote.Port()), sends: s.Direction&sdp.SendOnly != 0, hears: s.Direction&sdp.RecvOnly != 0,
		codec: codec, takes: []string{codec}, wouldSend: true, wouldHear: true,
	}
}
