package bench

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/sipwire"
)

// eachStore gives measure a state section for each kind of store.
func eachStore(b *testing.B, measure func(b *testing.B, state string)) {
	b.Run("dir", func(b *testing.B) { measure(b, fmt.Sprintf("{dir: %q}", filepath.Join(b.TempDir(), "state"))) })
	b.Run("etcd", func(b *testing.B) {
		measure(b, fmt.Sprintf("{etcd: {endpoints: %s, group: bench}}", peer.StartEtcd(b, "127.0.0.1").List()))
	})
}

// BenchmarkSaving runs a gateway that saves its calls beside one that does not. Each call lasts 5 s, and so is saved.
func BenchmarkSaving(b *testing.B) {
	eachStore(b, func(b *testing.B, state string) {
		const talk = 5 * time.Second
		subjects := [...]*subject{
			start(b, isupSIP, setting{exchanges: 3, talk: talk}),
			start(b, isupSIP, setting{exchanges: 3, talk: talk, state: state}),
		}
		var cost [len(subjects)]float64
		for _, d := range []time.Duration{*warmUp, time.Duration(*rounds) * *window} {
			var loads sync.WaitGroup
			for i, s := range subjects {
				loads.Go(func() { cost[i] = s.cost(*rate, d) })
			}
			loads.Wait()
		}
		b.ReportMetric(cost[0], "µs/call-unsaved")
		b.ReportMetric(cost[1], "µs/call-saved")
		b.ReportMetric(cost[1]/cost[0], "×cost")
		b.ReportMetric(0, "ns/op")
	})
}

// BenchmarkTakeover times a kill and a handover, from the order until the standby has every call and its link is active.
func BenchmarkTakeover(b *testing.B) {
	for _, calls := range []int{100, 100_000} {
		b.Run(fmt.Sprint(calls), func(b *testing.B) {
			eachStore(b, func(b *testing.B, state string) {
				s := start(b, isupSIP, setting{exchanges: calls/circuitsPerPC + 1, state: state, callee: answerAll(b)})
				if up := s.exchange.place(calls, 2000, true, nil); up != calls {
					b.Fatalf("%d calls are up", up)
				}
				active := rig.Watch(b, s.program, socketOf(s.file))
				times := map[string][]float64{}
				for i := range 2 * *rounds {
					standby := s.another(i)
					active.AwaitStandby(standby)
					active.AwaitSaved()
					time.Sleep(time.Second + time.Duration(i)*13*time.Millisecond) // so that the kill falls anywhere between beats
					how, began := "kill-s", time.Now()
					if i%2 == 0 {
						active.Kill()
					} else {
						how = "handover-s"
						active.Control("handover")
					}
					times[how] = append(times[how], s.exchange.activeSince(b, began).Seconds())
					standby.Await("every call", func(s api.Status) bool { return s.ActiveCalls == calls })
					active.Kill()
					active = standby
				}
				for how, all := range times {
					b.ReportMetric(median(all), "median-"+how)
					b.ReportMetric(slices.Max(all), "worst-"+how)
				}
				b.ReportMetric(0, "ns/op")
			})
		})
	}
}

func socketOf(file string) string { return strings.TrimSuffix(file, "yaml") + "sock" }

// another starts a node with the same configuration, but for its admin socket.
func (s *subject) another(n int) *rig.Node {
	text, err := os.ReadFile(s.file)
	rig.Must(s, err)
	file := filepath.Join(filepath.Dir(s.file), fmt.Sprint(n, ".yaml"))
	rig.Must(s, os.WriteFile(file, text, 0o600))
	return rig.Watch(s, peer.Start(s, rig.Binary(s), "run", "-c", file), socketOf(file))
}

// activeSince waits for an ASP Active, which a node sends once it has restored its calls.
func (x *exchange) activeSince(b *testing.B, began time.Time) (d time.Duration) {
	peer.Await(b, "a node to be active", func() bool {
		x.locked(func() { d = x.activated.Sub(began) })
		return d > 0
	})
	return d
}

// answerAll accepts every request, with no state, and returns its port.
func answerAll(b *testing.B) int {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: peer.FreePort(b)})
	rig.Must(b, err)
	b.Cleanup(func() { conn.Close() })
	rig.Must(b, conn.SetReadBuffer(4<<20))
	const audio = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8 101\r\na=rtpmap:101 telephone-event/8000\r\n"
	go func() {
		var w sipwire.Writer
		for buffer := make([]byte, sipwire.MaxSize); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			if m, fault := sipwire.Parse(buffer[:n]); fault == nil && m.Method != sipwire.Ack {
				w.Response(m, from, sipwire.StatusOK, "callee")
				w.Header(sipwire.Contact, "<sip:", conn.LocalAddr().String(), ">")
				_, _ = conn.WriteToUDPAddrPort(w.Finish(sipwire.Body{SDP: []byte(audio)}), from) // the gateway would ask again
			}
		}
	}()
	return conn.LocalAddr().(*net.UDPAddr).Port
}
