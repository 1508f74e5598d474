package calls

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/base/rawio"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
	"tandem/internal/testkit/traffic"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// inAFlood uses up the calls that a trunk keeps, and the refusals that leave records.
func inAFlood(t *testing.T, test func(*loadStage)) {
	underLoad(t, loadLimits{}, func(s *loadStage) {
		s.Monitor.Backlog(rawio.Swamped)
		for i := range 200 {
			s.want(s.caller, toSIP, [...]string{"200", "503"}[i/100], [...]string{"", "1"}[i/100])
		}
		if counts := s.Monitor.CallsTurnedAway(); len(counts) > 0 {
			t.Fatalf("turned away too soon: %v", counts)
		}
		test(s)
	})
}

func TestATurnedAwayCallStaysRefused(t *testing.T) {
	inAFlood(t, func(s *loadStage) {
		d, first := s.invite(s.caller, toSIP)
		if !first.Is("503") || first.Get(sipwire.RetryAfter) != "1" || !strings.Contains(first.Get(sipwire.Reason), "cause=42") {
			s.t.Fatalf("it got:\n%s", first.Data)
		}
		wantHeld(s.t, s.Virtual, "once it is refused", traffic.Held{})
		time.Sleep(20 * time.Second) // the overload is over
		s.caller.Send(d.Last)
		if again := s.final(d); !bytes.Equal(again.Data, first.Data) {
			s.t.Errorf("a late copy of its INVITE got:\n%s", again.Data)
		}
		d.Cancel()
		s.caller.Expect("200 CANCEL")
		if n := s.Monitor.CallsTurnedAway()["caller"]; n != 1 {
			s.t.Errorf("%d were counted", n)
		}
	})
}

func TestNoKindOfEmergencyCallIsTurnedAway(t *testing.T) {
	const ordinary = "sip:" + toSIP + "@127.0.0.1;user=phone"
	inAFlood(t, func(s *loadStage) {
		for _, c := range [][2]string{
			{"sip:999@127.0.0.1", "Subject: dialled"},
			{"tel:999;phone-context=+44", "Subject: with a context"},
			{"urn:service:sos.police", "Subject: a service"},
			{"sip:555@127.0.0.1", "P-Asserted-Identity: <tel:+441632960001>"}, // which a route rewrites for this caller
			{ordinary, "Priority: emergency"},
			{ordinary, "P-Asserted-Identity: <tel:+441632960002;CPC=Emergency>"},
		} {
			d := s.caller.Dial(c[0])
			d.Request(sipwire.Invite, c[1], loadSDP)
			outcome := s.final(d)
			if d.Ack(outcome); !outcome.Is("200") {
				s.t.Fatalf("%q got %v", c, outcome.Status)
			}
			s.hangUp(d)
		}
		s.want(s.caller, toSIP, "503", "1")
		s.want(s.other, toSIP, "200", "")
	})
}

func TestAnIAMIsTurnedAwayWithTheCongestionLevel(t *testing.T) {
	underLoad(t, loadLimits{}, func(s *loadStage) {
		var last []byte
		s.Step = func(what string, data []byte) {
			if what == "in sent REL" {
				last = bytes.Clone(data)
			}
		}
		s.Monitor.Backlog(rawio.Swamped)
		call := func(number string) {
			s.Far.Call(1, number, time.Nanosecond)
			time.Sleep(time.Microsecond)
			synctest.Wait()
		}
		for range 250 {
			call(traffic.Number)
		}
		call("999")
		want := []byte{1, 0, byte(isup.REL), 2, 4, 2, 0x83, 0x80 | 42, 0x27, 1, 1, 0}
		a, unread := s.Far.Account(), s.Monitor.CallsTurnedAway()["in"]
		if !a.Clear() || a.Completed != 101 || unread != 50 || !bytes.Equal(last, want) {
			s.t.Errorf("%d were turned away, the last with % x: %+v", unread, last, a)
		}
	})
}

// Only a real socket's reader skims.
func TestAFloodOverUDPIsRefusedAndItsEmergencyCallsAreNot(t *testing.T) {
	t.Parallel()
	caller, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(t, err)
	defer caller.Close()
	g := rig.Start(t, fmt.Sprintf(`version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:0"}
trunks: [{name: caller, sip: {peers: "udp://%v"}, cli: {role: uk}}]
routes: [{prefix: "+44", reject: 1}]
`, caller.LocalAddr()))
	// The gateway has no route for either, so a call that is taken is told that.
	dial := func(id int, number, extra string) sipwire.Status {
		g.Monitor.Backlog(rawio.Swamped)
		_, err := caller.WriteToUDPAddrPort(fmt.Appendf(nil, "INVITE sip:%s@gw SIP/2.0\r\nVia: SIP/2.0/UDP %v;branch=z9hG4bK%d\r\n"+
			"From: <sip:a@b>;tag=1\r\nTo: <sip:b@gw>\r\nCall-ID: %[3]d\r\nCSeq: 1 INVITE\r\n%s\r\n", number, caller.LocalAddr(), id, extra), g.Address("udp"))
		rig.Must(t, err)
		for buffer := make([]byte, 2000); ; {
			rig.Must(t, caller.SetReadDeadline(time.Now().Add(time.Minute)))
			n, err := caller.Read(buffer)
			rig.Must(t, err)
			if m, _ := sipwire.Parse(buffer[:n]); m.CallID == strconv.Itoa(id) && m.Status.Final() {
				return m.Status
			}
		}
	}
	id := 0
	peer.Await(t, "calls to be turned away", func() bool {
		for range 300 {
			id++
			dial(id, toSIP, "")
		}
		return g.Monitor.CallsTurnedAway()["caller"] > 0
	})
	for range 100 {
		if id++; dial(id, "999", "") == sipwire.StatusUnavailable {
			t.Fatal("an emergency call was refused")
		}
	}
	if status := dial(id+1, "999", "Max-Forwards: x\r\n"); status != sipwire.StatusBadRequest || g.Monitor.BadInputs()[monitor.SIP] != 1 {
		t.Errorf("a fault that skimming misses got %v", status)
	}
}

// The form is that of RFC 7339 section 9.
var throttleForm = regexp.MustCompile(`;oc=(\d+);oc-algo="loss";oc-validity=(\d+);oc-seq=(\d{1,12}\.\d{1,5})$`)

// A throttledCaller is a client of RFC 7339.
type throttledCaller struct {
	*loadStage
	id          int
	loss        int
	seq         float64
	until       time.Time
	done, short int // calls that were answered, and refused
}

func (c *throttledCaller) via() string {
	c.id++
	return fmt.Sprintf(`Via: SIP/2.0/UDP %v;branch=z9hG4bKoc%d;oc;oc-algo="A,loss"`, c.caller.Addr, c.id)
}

func (c *throttledCaller) hear(p *siptest.Packet) *siptest.Packet {
	via := p.Get(sipwire.Via)
	found := throttleForm.FindStringSubmatch(via)
	if found == nil || strings.Count(via, ";oc") != 4 || p.Get(sipwire.RetryAfter) != "" {
		c.t.Fatalf("the response is:\n%s", p.Data)
	}
	if seq, _ := strconv.ParseFloat(found[3], 64); seq > c.seq { // 5.4
		validity, _ := time.ParseDuration(found[2] + "ms")
		c.loss, _ = strconv.Atoi(found[1])
		c.seq, c.until = seq, time.Now().Add(validity)
	}
	return p
}

// offer holds back only new calls, and so as many more of those as they are a part of all its requests (7.2).
func (c *throttledCaller) offer(rate int, d time.Duration, random *rand.Rand) {
	c.done, c.short = 0, 0
	newCalls, others := 80.0, 20.0 // the RFC's first guess, and then of late
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(time.Second / time.Duration(rate)) {
		newCalls, others = 0.99*newCalls+1, 0.99*others
		if time.Now().Before(c.until) && 100*random.Float64()*newCalls < float64(c.loss)*(newCalls+others) {
			continue
		}
		call := c.caller.Dial("sip:" + toSIP + "@127.0.0.1;user=phone")
		call.Request(sipwire.Invite, c.via(), loadSDP)
		outcome := c.hear(c.final(call))
		if call.Ack(outcome); !outcome.Is("200") {
			c.short++
			continue
		}
		call.Request(sipwire.Bye, c.via())
		c.hear(c.final(call))
		c.done, others = c.done+1, others+2 // with its ACK
	}
}

func TestAPeerThatTakesOverloadControlIsSeldomRefused(t *testing.T) {
	const limit, seconds = 50, 20
	underLoad(t, loadLimits{whole: fmt.Sprint("rate: ", limit)}, func(s *loadStage) {
		c, random := throttledCaller{loadStage: s}, rand.New(rand.NewPCG(1, 2))
		if c.offer(limit/2, 2*time.Second, random); c.loss != 0 || c.short != 0 {
			s.t.Errorf("within the limit, oc=%d and %d calls were refused", c.loss, c.short)
		}
		c.offer(3*limit, seconds*time.Second, random)
		s.t.Logf("%d answered, %d refused", c.done, c.short)
		if c.done < limit*seconds*9/10 || c.short > 2*limit*seconds/5 {
			s.t.Errorf("of %d calls, %d were answered and %d refused", 3*limit*seconds, c.done, c.short)
		}
		if c.offer(limit/2, 10*time.Second, random); c.loss != 0 || time.Now().Before(c.until) {
			s.t.Errorf("afterwards, oc=%d", c.loss)
		}
	})
}

func TestOverloadControlIsOnlyForThoseWhoOfferLoss(t *testing.T) {
	underLoad(t, loadLimits{}, func(s *loadStage) {
		for i, params := range []string{"", `;oc;oc-algo="rate"`, ";oc-algo=loss"} {
			via := fmt.Sprintf("SIP/2.0/UDP %v;branch=z9hG4bK%d%s", s.caller.Addr, i, params)
			s.caller.Dial("sip:127.0.0.1").Request(sipwire.Options, "Via: "+via)
			if got := s.caller.Expect("200 OPTIONS").Get(sipwire.Via); got != via {
				s.t.Errorf("%s came back as %s", via, got)
			}
		}
	})
}
