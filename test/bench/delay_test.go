package bench

import (
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"tandem/internal/sipwire"
	"tandem/test/rig"
)

// BenchmarkDelay times each call from the writing of its IAM to the reading of
// its INVITE, so the figures include two trips through the kernel and this
// process's own waits. It answers the calls itself, to have one clock.
func BenchmarkDelay(b *testing.B) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(b, err)
	defer conn.Close()
	rig.Must(b, conn.SetReadBuffer(4<<20))
	s := start(b, isupSIP, setting{callee: conn.LocalAddr().(*net.UDPAddr).Port})

	// Calls leave the gateway in the order in which they arrive.
	var mu sync.Mutex
	early := *rate * int(*warmUp/time.Second)
	n := early + *rate*int(*hold/time.Second)
	sent, arrived := make([]time.Time, 0, n), make([]time.Time, 0, n)
	note := func(times *[]time.Time) func() {
		return func() {
			mu.Lock()
			defer mu.Unlock()
			*times = append(*times, time.Now())
		}
	}
	go answer(conn, note(&arrived))
	completed := s.exchange.place(n, *rate, false, note(&sent))
	mu.Lock()
	defer mu.Unlock()
	if completed != n || len(arrived) != n {
		b.Fatalf("of %d calls, %d were completed and %d INVITEs arrived", n, completed, len(arrived))
	}
	sent, arrived, n = sent[early:], arrived[early:], n-early
	delays := make([]float64, n)
	for i := range delays {
		delays[i] = arrived[i].Sub(sent[i]).Seconds() * 1000
	}
	slices.Sort(delays)
	b.ReportMetric(delays[n/2], "median-ms")
	b.ReportMetric(delays[n*99/100], "p99-ms")
	b.ReportMetric(delays[n-1], "max-ms")
	b.ReportMetric(0, "ns/op")
}

func answer(conn *net.UDPConn, invited func()) {
	audio := []byte("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8\r\n")
	contact := fmt.Sprintf("<sip:%v>", conn.LocalAddr())
	var w sipwire.Writer
	for buffer := make([]byte, sipwire.MaxSize); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		m, fault := sipwire.Parse(buffer[:n])
		if fault != nil {
			continue
		}
		respond := func(status sipwire.Status, sdp []byte) {
			w.Response(m, from, status, "callee")
			w.Header(sipwire.Contact, contact)
			_, _ = conn.WriteToUDPAddrPort(w.Finish(sipwire.Body{SDP: sdp}), from)
		}
		switch m.Method {
		case sipwire.Invite:
			invited()
			respond(sipwire.StatusRinging, nil)
			respond(sipwire.StatusOK, audio)
		case sipwire.Bye:
			respond(sipwire.StatusOK, nil)
		default:
		}
	}
}
