//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tandem/internal/media"
	"tandem/internal/media/control"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/isup"
)

// A mediaFault is what befalls commands on their way to osmo-mgw.
type mediaFault = int32

const (
	mediaDelivered mediaFault = iota
	mediaLost
	mediaRefused // with code 400
)

// behindFaults returns an address for osmo-mgw, at which commands can be lost or
// refused. Its responses come from another port than that.
func behindFaults(t *testing.T, mgw *peer.MGW) (netip.AddrPort, *atomic.Int32) {
	listen := func() *net.UDPConn {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		rig.Must(t, err)
		t.Cleanup(func() { conn.Close() })
		return conn
	}
	front, back, fault := listen(), listen(), new(atomic.Int32)
	var agent atomic.Pointer[netip.AddrPort]
	serve := func(conn *net.UDPConn, handle func([]byte, netip.AddrPort)) {
		for buffer := make([]byte, 4096); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			handle(buffer[:n], from)
		}
	}
	go serve(front, func(command []byte, from netip.AddrPort) {
		switch agent.Store(&from); fault.Load() {
		case mediaDelivered:
			_, _ = back.WriteToUDPAddrPort(command, mgw.Address)
		case mediaRefused:
			_, _ = back.WriteToUDPAddrPort(fmt.Appendf(nil, "400 %s FAIL\r\n", bytes.Fields(command)[1]), from)
		}
	})
	go serve(back, func(response []byte, _ netip.AddrPort) { _, _ = back.WriteToUDPAddrPort(response, *agent.Load()) })
	return netip.MustParseAddrPort(front.LocalAddr().String()), fault
}

func (s *mediaStage) awaitCommands(more uint64) {
	s.t.Helper()
	var before uint64
	s.Loop.Do(func() { before = s.Media.Status()[0].Commands })
	s.Await("some more commands", func() bool { return s.Media.Status()[0].Commands >= before+more })
}

func TestOsmoMGWCallsOutliveErrorsAndSilence(t *testing.T) {
	t.Parallel()
	mgw := peer.StartMGW(t, false)
	address, fault := behindFaults(t, mgw)
	s := startMediaAt(t, mgw, address, 3, "timeout: 2s, audit: 100ms, keep_calls: 10m", "")
	kept, ended := s.lanes[0].answeredByPhone(), s.lanes[1].answeredByPhone()
	fault.Store(mediaRefused)
	s.awaitCommands(10)

	fault.Store(mediaLost)
	s.awaitBlocking(isup.CGB) // the idle circuit
	s.lanes[1].must(ended.HangUp(s.ctx))
	s.awaitBlocking(isup.CGB, isup.CGB)

	fault.Store(mediaDelivered)
	s.Await("the ended call's connection to be deleted", func() bool {
		m := s.Media.Status()[0]
		return m.State == control.Up && m.Unswept+m.OutOfService == 0
	})
	s.awaitCommands(10)
	s.Await("one call to be up still", func() bool { return s.Exchange.Active() == 1 })
	if held := mgw.Connections(); len(held) != 1 {
		t.Errorf("osmo-mgw has connections for calls %v", held)
	}
	s.lanes[0].must(kept.HangUp(s.ctx))
	s.wantNoConnection()
}

func TestOsmoMGWRefusesAPacketTime(t *testing.T) {
	t.Parallel()
	s := startMedia(t, peer.StartMGW(t, false), 1, mediaPatient+", packet_time: 30ms", "")
	l := s.lanes[0]
	call := l.ringExchange()
	l.send(isup.ANM)
	if answer := l.outcome(call, true).Body; !bytes.Contains(answer, []byte("a=ptime:20\r\n")) {
		t.Errorf("the answer is not in osmo-mgw's packet time:\n%s", answer)
	}
	l.must(call.HangUp(s.ctx))
	l.awaitIdle()
	call = l.answeredByPhone() // whose CRCX has no far end to go by
	s.Await("the refusal to be noted", func() bool { return slices.Contains(s.Media.Status()[0].Lacks, "packet time") })
	l.must(call.HangUp(s.ctx))
	s.wantNoConnection()
}

// osmo-mgw takes any RQNT and plays nothing, so the test sends the notification.
func TestTsharkReadsAContinuityCheck(t *testing.T) {
	t.Parallel()
	mgw, file := peer.StartMGW(t, false), filepath.Join(t.TempDir(), "trace.pcapng")
	s := startMedia(t, mgw, 1, mediaPatient+", audit: 1h, packet_time: 40ms, return_tone: co2, also_from: 127.0.0.1", "trace: {file: "+file+"}")
	passed, local := false, ""
	s.Loop.Do(func() {
		local = s.Media.Status()[0].Local
		s.Media.Gateway(s.Config().Trunk("isup0")).(media.Checker).Check(10, func(p bool) { passed = p })
	})
	var request string
	peer.Await(t, "tshark to read the request", func() bool {
		for _, frame := range peer.Tshark(t, file, []string{"-Y", `mgcp.req.verb == "RQNT"`}, "mgcp.param.requestid") {
			request = frame["mgcp.param.requestid"]
		}
		return request != ""
	})
	conn, err := net.DialTimeout("udp", local, time.Second)
	rig.Must(t, err)
	defer conn.Close()
	_, err = fmt.Fprintf(conn, "NTFY 1 rtpbridge/a@mgw MGCP 1.0\r\nX: %s\r\nO: t/co2\r\n", request)
	rig.Must(t, err)
	s.Await("the check to pass", func() bool { return passed })
	s.Loop.Do(func() { s.Media.Gateway(s.Config().Trunk("isup0")).Loop(10) })
	s.Await("the transponder to be asked for", func() bool { return s.Media.Status()[0].Commands >= 4 })
	s.Close()

	fields := []string{
		"mgcp.req.verb", "mgcp.version", "mgcp.param.signalreq", "mgcp.param.reqevents", "mgcp.param.observedevents",
		"mgcp.param.connectionmode", "mgcp.param.localconnectionoptions.p", "mgcp.param.invalid",
	}
	var read []string
	for _, frame := range peer.Tshark(t, file, []string{"-Y", `mgcp.req && mgcp.req.verb != "DLCX"`}, fields...) {
		var words []string
		for _, field := range fields {
			words = append(words, frame[field])
		}
		read = append(read, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	want := []string{"RQNT MGCP 1.0 T/co1 T/co2, T/oc, T/of", "NTFY MGCP 1.0 t/co2", "RQNT MGCP 1.0", "CRCX MGCP 1.0 conttest 40"}
	if !slices.Equal(slices.Compact(read), want) {
		t.Errorf("tshark read\n%s", strings.Join(read, "\n"))
	}
}
