//go:build interop

package interop

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/base/mtp"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/traffic"
	"tandem/internal/wire/sigtran"
	"tandem/isup"
)

const (
	floatingIP = "198.18.0.100"
	// What the far exchange dials for a call that is to last, over UDP and over TCP.
	lastingUDP, lastingTCP = "01632960501", "01632960502"
	// The circuit whose call has a tone, and that of a call which is new for each fault.
	toneCircuit, freshCircuit isup.CIC = 9, 13
)

// SIPp's calls do not outlast a connection, so Kamailio speaks TCP for it.
const streamProxy = `#!KAMAILIO
children=1
tcp_children=1
auto_aliases=no
dns=no
rev_dns=no
listen=udp:%[1]s:%[2]d
listen=tcp:%[1]s:%[2]d
loadmodule "tm.so"
loadmodule "pv.so"
request_route {
	$du = "sip:%[4]s;transport=tcp";
	if (proto == TCP) { $du = "sip:%[1]s:%[3]d"; }
	t_relay();
}
`

// A standbySite is two machines that share a file, and their peers. Short calls
// come and go all the time, and some others last from before the first fault.
type standbySite struct {
	*testing.T
	machines    []*peer.Machine
	nodes       [2]*rig.Node
	woken       bool // a node has run on after its replacement
	active      int
	etcd        *peer.Etcd
	mgw         *peer.MGW
	far         *traffic.Far
	config, dir string
	sipp        map[string]int        // by trunk, its port
	parties     map[string]*peer.SIPp // by trunk
	lasting     []api.Call
	tone        *tone
}

func startStandbySite(t *testing.T, state func(*peer.Etcd) string) *standbySite {
	s := &standbySite{T: t, machines: peer.StartLAN(t, 2), dir: t.TempDir(), sipp: map[string]int{}, parties: map[string]*peer.SIPp{}}
	s.etcd, s.mgw = peer.StartEtcd(t, peer.LANHost), peer.StartMGWAt(t, netip.MustParseAddr(peer.LANHost))
	stp := conf.Network{Name: "stp", PointCode: 200, Indicator: mtp.National, TrafficMode: sigtran.Override}
	for _, m := range s.machines {
		e, err := sigtran.ParseEndpoint("tcp://" + peer.LANHost + ":2905")
		rig.Must(t, err)
		from, err := sigtran.ParseSource(m.Address)
		rig.Must(t, err)
		stp.Links = append(stp.Links, conf.Link{Name: m.Address, Endpoint: e, Listen: true, Accept: []sigtran.Source{from}})
	}
	s.far, _ = traffic.StartFar(t, stp)
	s.tone = &tone{circuit: listenRTP(t), party: listenRTP(t)}
	s.startSIPp("short", "callee.xml", 9)
	s.startSIPp("udp", "callee.xml", s.tone.party.LocalAddr().(*net.UDPAddr).Port)
	s.startSIPp("tcp", "callee.xml", 9)
	proxy := peer.FreePort(t)
	peer.StartKamailio(t, proxy, fmt.Sprintf(streamProxy, peer.LANHost, proxy, s.sipp["tcp"], floatingIP))
	s.sipp["caller"] = peer.FreePort(t)

	s.config = fmt.Sprintf(`version: 1
country_code: 44
network_number: "+448979990000"
state: %[1]s
sip: {listen: ["udp://%[2]s:5060", "tcp://%[2]s:5060"]}
ss7: {name: n, point_code: 100, traffic_mode: override, links: {name: l, connect: "tcp://%[3]s:2905"}}
admin: {socket: auto}
records: {dir: %[4]q}
trunks:
  - name: in
    isup: {network: n, point_code: 200, circuits: 1-16, timers: &short {t1: 1s, t16: 1s, t22: 1s}}
    media: &media {mgcp: "%[5]v", endpoint: "rtpbridge/{cic:x}@mgw", local: "%[2]s:2727", timeout: 20s}
    cli: {role: uk}
  - {name: out, isup: {network: n, point_code: 200, circuits: 17-24, timers: *short}, media: *media, cli: {role: uk}}
  - {name: short, sip: {peers: "udp://%[3]s:%[6]d"}, cli: {role: uk}}
  - {name: udp, sip: {peers: "udp://%[3]s:%[7]d"}, cli: {role: uk}}
  - {name: tcp, sip: {peers: "tcp://%[3]s:%[8]d"}, cli: {role: uk}}
  - {name: caller, sip: {peers: "udp://%[3]s:%[9]d"}, cli: {role: uk}}
routes:
  - {from: in, to: short}
  - {from: in, prefix: "+44%[10]s", to: udp}
  - {from: in, prefix: "+44%[11]s", to: tcp}
  - {from: caller, to: out}
`, state(s.etcd), floatingIP, peer.LANHost, filepath.Join(s.dir, "records"), s.mgw.Address,
		s.sipp["short"], s.sipp["udp"], proxy, s.sipp["caller"], lastingUDP[1:], lastingTCP[1:])
	return s
}

// startSIPp runs a scenario that rest.xml completes.
func (s *standbySite) startSIPp(trunk, scenario string, rtp int, args ...string) {
	var whole []byte
	for _, part := range []string{scenario, "rest.xml"} {
		text, err := os.ReadFile(filepath.Join("testdata", "standby", part))
		rig.Must(s, err)
		whole = append(whole, text...)
	}
	file := filepath.Join(s.dir, trunk+".xml")
	rig.Must(s, os.WriteFile(file, whole, 0o600))
	if s.sipp[trunk] == 0 {
		s.sipp[trunk] = peer.FreePort(s)
	}
	s.parties[trunk] = peer.StartSIPp(s, s.sipp[trunk], append([]string{
		"-sf", file, "-i", peer.LANHost, "-key", "gateway", floatingIP, "-key", "rtp", strconv.Itoa(rtp),
		"-default_behaviors", "none", "-deadcall_wait", "0",
	}, args...)...)
}

// run starts a machine's node. Each has a copy of the file, since they share a disk here and each needs a socket.
func (s *standbySite) run(machine int) *rig.Node {
	file := filepath.Join(s.dir, fmt.Sprint(machine, ".yaml"))
	rig.Must(s, os.WriteFile(file, []byte(s.config), 0o600))
	p := peer.StartCommand(s, s.machines[machine].Command(rig.Binary(s), "run", "-c", file))
	s.nodes[machine] = rig.Watch(s, p, strings.TrimSuffix(file, "yaml")+"sock")
	return s.nodes[machine]
}

func (s *standbySite) node() *rig.Node  { return s.nodes[s.active] }
func (s *standbySite) other() *rig.Node { return s.nodes[1-s.active] }

// answered waits for the active node to have some answered calls on a trunk.
func (s *standbySite) answered(trunk string, n int) (calls []api.Call) {
	s.Helper()
	peer.Await(s, fmt.Sprint(n, " answered calls on ", trunk), func() bool {
		calls = slices.DeleteFunc(rig.Document[api.Calls](s.node(), "calls?trunk="+trunk).Calls, func(c api.Call) bool { return c.State != api.Answered })
		return len(calls) == n
	})
	return calls
}

// begin makes the calls that are to last, and starts the traffic.
func (s *standbySite) begin() {
	s.awaitIdle()
	for i, number := range []string{lastingUDP, lastingUDP, lastingTCP, lastingTCP} {
		s.far.Call(toneCircuit+isup.CIC(i), number, time.Hour)
		if i == 0 {
			s.answered("udp", 1)
			s.tone.start(s)
		}
	}
	s.startSIPp("caller", "caller.xml", 9, "-m", "2", "-s", mediaCalled, floatingIP)
	s.lasting = slices.Concat(s.answered("udp", 2), s.answered("tcp", 2), s.answered("caller", 2))
	s.far.Flow(true)
}

// fault makes one more call, causes a fault once that has been saved, and checks that every call has come through.
func (s *standbySite) fault(cause func()) {
	s.Helper()
	s.far.Call(freshCircuit, lastingUDP, time.Hour)
	want := slices.Concat(s.answered("udp", 3), s.lasting[2:])
	s.node().AwaitSaved()

	run, acks := s.node().Status().Run, s.acks()
	if cause(); s.node().AwaitReady().Run != run {
		peer.Await(s, "the new node to check each call", func() bool {
			now := s.acks()
			return !slices.ContainsFunc(s.lasting, func(c api.Call) bool { id := c.In.CallID + c.Out.CallID; return now[id] == acks[id] })
		})
	}
	before := s.far.Account()
	peer.Await(s, "new calls on every lane", func() bool { return s.far.Account().Since(before) >= 2 })
	got := slices.Concat(s.answered("udp", 3), s.answered("tcp", 2), s.answered("caller", 2))
	if !slices.EqualFunc(got, want, func(a, b api.Call) bool { return a.Run == b.Run && a.ID == b.ID }) {
		s.Fatalf("the calls are %+v, and were %+v", got, want)
	}
	s.far.Clear(freshCircuit)
	s.answered("udp", 2)
	peer.Await(s, "the circuit", func() bool { return !slices.Contains(s.far.Account().Busy, freshCircuit) })
}

var ackOfCall = regexp.MustCompile(`received.*\s+ACK sip:(?:.+\n)+?Call-ID: (\S+)`)

// acks counts those that SIPp has had, by Call-ID.
func (s *standbySite) acks() map[string]int {
	counts := map[string]int{}
	for _, trunk := range []string{"udp", "tcp", "caller"} {
		for _, m := range ackOfCall.FindAllStringSubmatch(s.parties[trunk].Messages(), -1) {
			counts[m[1]]++
		}
	}
	return counts
}

// passed waits until the other machine is the active one.
func (s *standbySite) passed() {
	s.Helper()
	s.active = 1 - s.active
	s.node().AwaitReady()
}

// wantOneAddress checks that only the active machine has the floating address, once any other's has had time to expire.
func (s *standbySite) wantOneAddress() {
	s.Helper()
	has := func(machine int) bool {
		return strings.Contains(s.machines[machine].Run(peer.Need(s, "ip", "iproute2"), "addr"), floatingIP+"/")
	}
	peer.Await(s, "one machine to have the address", func() bool { return has(s.active) && !has(1-s.active) })
}

func (s *standbySite) awaitIdle() {
	s.Helper()
	s.node().AwaitReady()
	peer.Await(s, "every circuit and dialog to be idle", func() bool {
		idle, held := 0, s.node().Status().ActiveCalls
		for _, trunk := range rig.Document[api.Trunks](s.node(), "trunks").Trunks {
			idle += trunk.Circuits[api.Idle]
			for _, address := range trunk.Peers {
				held += address.Dialogs
			}
		}
		return idle == traffic.Circuits && held == 0 && s.far.Account().Clear()
	})
}

// finish has SIPp hold, refresh and clear half of the lasting calls, and the far exchange clear the others. Then nothing may be left.
func (s *standbySite) finish() {
	s.far.Flow(false)
	s.tone.stop(s.T)
	mgwCommand(s.T, s.mgw, "DLCX", toneCircuit, s.tone.connection)
	clearers := map[records.Key]string{}
	for i, c := range s.lasting {
		sip, circuit, sipParty, farParty := c.Out, c.In, "callee", "caller"
		if c.In.Kind == "sip" {
			sip, circuit, sipParty, farParty = circuit, sip, farParty, sipParty
		}
		key := records.Key{Run: c.Run, ID: c.ID}
		if clearers[key] = farParty; i%2 == 0 {
			s.far.Clear(isup.CIC(*circuit.Circuit))
			continue
		}
		clearers[key] = sipParty
		s.cue(sip)
	}
	s.parties["caller"].Succeed()
	s.awaitIdle()
	awaitNoConnection(s.T, s.mgw)
	peer.Await(s, "the store to be empty", func() bool {
		return s.node().Status().State.SavedCalls == 0 && !strings.Contains(s.etcd.Control("get", "--keys-only", "--prefix", "/"), "/state/")
	})

	peer.Await(s, "the lasting calls' records", func() bool {
		for _, r := range rig.RecordedWith(s, filepath.Join(s.dir, "records"), 1, s.mayRepeat) {
			key := records.Key{Run: r.Run, ID: r.ID}
			if by, lasted := clearers[key]; lasted && (r.ReleasedBy != by || r.Cause != isup.CauseNormalClearing || r.Takeovers == 0) {
				s.Errorf("want a release by the %s in %+v", by, r)
			}
			delete(clearers, key)
		}
		return len(clearers) == 0
	})
}

// mayRepeat allows the one second record that the manual does: a short call ended on a node that
// did not yet know of its replacement, and was restored there too. A call that is still up has one.
func (s *standbySite) mayRepeat(first, second records.Call) bool {
	return s.woken && first.Out.Trunk == "short" && first.Takeovers != second.Takeovers
}

// cue has SIPp go on with a call.
func (s *standbySite) cue(side records.Side) {
	conn, err := net.Dial("udp", net.JoinHostPort(peer.LANHost, strconv.Itoa(s.sipp[side.Trunk])))
	rig.Must(s, err)
	s.Cleanup(func() { conn.Close() })
	_, err = fmt.Fprintf(conn, "MESSAGE sip:cue SIP/2.0\r\nVia: SIP/2.0/UDP cue;branch=z9hG4bKcue\r\nFrom: <sip:cue>;tag=cue\r\nTo: <sip:cue>\r\n"+
		"Call-ID: %s\r\nCSeq: 1 MESSAGE\r\nContent-Length: 0\r\n\r\n", side.CallID)
	rig.Must(s, err)
}

func listenRTP(t *testing.T) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.ParseIP(peer.LANHost), Port: peer.FreePort(t)})
	rig.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// A tone is played into a circuit, as 20 ms of A-law at a time, and must all reach the SIP party.
type tone struct {
	circuit, party *net.UDPConn
	connection     string // the circuit's side of the endpoint
	sent, heard    atomic.Int32
	over           atomic.Bool
	playing        sync.WaitGroup
}

func (n *tone) start(s *standbySite) {
	call := "C: " + s.mgw.Connections()[0] + "\r\n"
	made := mgwCommand(s.T, s.mgw, "CRCX", toneCircuit, fmt.Sprintf("%sM: sendrecv\r\n\r\nv=0\r\no=- 1 1 IN IP4 %s\r\ns=-\r\nc=IN IP4 %[2]s\r\nt=0 0\r\nm=audio %d RTP/AVP 8\r\n",
		call, peer.LANHost, n.circuit.LocalAddr().(*net.UDPAddr).Port))
	found := regexp.MustCompile(`(?s)(I: \w+\r\n).*m=audio (\d+)`).FindStringSubmatch(made)
	n.connection = call + found[1]
	to := netip.MustParseAddrPort(peer.LANHost + ":" + found[2])
	frame := bytes.Repeat([]byte{0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4}, toneSamples/8) // 1 kHz (G.711 Table 5)
	s.Cleanup(func() { n.over.Store(true) })
	n.playing.Go(func() {
		for ; !n.over.Load(); time.Sleep(20 * time.Millisecond) {
			i := uint32(n.sent.Add(1))
			packet := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16([]byte{0x80, rtpPCMA}, uint16(i)), i*toneSamples)
			_, _ = n.circuit.WriteToUDPAddrPort(append(append(packet, "tone"...), frame...), to) // which would show as a gap
		}
	})
	go func() {
		for packet := make([]byte, 1500); ; {
			size, err := n.party.Read(packet)
			if err != nil {
				return
			}
			if size > rtpHeader && bytes.Equal(packet[rtpHeader:size], frame) {
				n.heard.Add(1)
			}
		}
	}()
}

func (n *tone) stop(t *testing.T) {
	n.over.Store(true)
	n.playing.Wait()
	defer func() { t.Logf("%d frames of tone were played, and %d heard", n.sent.Load(), n.heard.Load()) }()
	peer.Await(t, "every frame of the tone", func() bool { return n.heard.Load() == n.sent.Load() })
}
