package bench

import (
	"encoding/binary"
	"net"
	"testing"
	"unsafe"

	"github.com/ishidawataru/sctp"
)

// BenchmarkSCTP compares a call's cost with its link on SCTP and on TCP, by turns.
func BenchmarkSCTP(b *testing.B) {
	for _, p := range []path{sipISUP, isupSIP} {
		b.Run(string(p), func(b *testing.B) {
			overTCP, overSCTP := start(b, p, setting{}), start(b, p, setting{sctp: true})
			overTCP.load(*rate, *warmUp)
			overSCTP.load(*rate, *warmUp)
			var ratios []float64
			for range *rounds {
				ratios = append(ratios, overSCTP.cost(*rate, *window)/overTCP.cost(*rate, *window))
			}
			b.Logf("each round: %.2f", ratios)
			b.ReportMetric(median(ratios), "×TCP")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func listen(overSCTP bool) (net.Listener, error) {
	if !overSCTP {
		return net.Listen("tcp", "127.0.0.1:0")
	}
	l, err := sctp.ListenSCTP("sctp4", &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: net.IPv4(127, 0, 0, 1)}}})
	return sctpListener{l}, err
}

type sctpListener struct{ *sctp.SCTPListener }

func (l sctpListener) Accept() (net.Conn, error) {
	c, err := l.AcceptSCTP()
	if err != nil {
		return nil, err
	}
	on := int32(1)
	_, _, err = c.Setsockopt(sctp.SCTP_NODELAY, uintptr(unsafe.Pointer(&on)), unsafe.Sizeof(on))
	return sctpConn{c}, err
}

// An sctpConn takes whole messages of M3UA, end to end.
type sctpConn struct{ *sctp.SCTPConn }

func (c sctpConn) Write(b []byte) (n int, err error) {
	const m3uaPPID, transferClass = 3, 1
	for n < len(b) && err == nil {
		message, info := b[n:][:binary.BigEndian.Uint32(b[n+4:])], sctp.SndRcvInfo{PPID: m3uaPPID}
		if message[2] == transferClass {
			info.Stream = 1
		}
		_, err = c.SCTPWrite(message, &info)
		n += len(message)
	}
	return n, err
}
