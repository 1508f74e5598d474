package rawio

import (
	"errors"
	"io"
	"net"
	"syscall"
	"testing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestDatagramsToAndFromAnOrdinarySocket(t *testing.T) {
	for _, ip := range []string{"127.0.0.1", "::1"} {
		t.Run(ip, func(t *testing.T) {
			ours, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(ip)})
			if err != nil {
				t.Skip("this machine has no such address:", err)
			}
			theirs := must(net.DialUDP("udp", nil, ours.LocalAddr().(*net.UDPAddr)))
			defer theirs.Close()
			const count = 2*Batch + 5
			for i := range byte(count) {
				must(theirs.Write([]byte{i, i}))
			}
			d, served := must(NewDatagrams(ours)), make(chan error)
			go func() {
				served <- d.Serve(1, func(list []Datagram, _ Backlog) {
					for len(list) > 0 {
						list = list[must(d.Send(list)):]
					}
				})
			}()
			buffer := make([]byte, 16)
			for i := range byte(count + 100) {
				if i >= count { // each finds the reader waiting, or about to
					must(theirs.Write([]byte{i, i}))
				}
				if n := must(theirs.Read(buffer)); n != 1 || buffer[0] != i {
					t.Fatalf("echo %d is %v", i, buffer[:n])
				}
			}
			ours.Close()
			if err := <-served; !errors.Is(err, net.ErrClosed) {
				t.Errorf("after Close: %v", err)
			}
		})
	}
}

func TestSendNeverWaitsForAStream(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	sender := must(net.Dial("tcp", listener.Addr().String())).(*net.TCPConn)
	receiver := must(listener.Accept()).(*net.TCPConn)
	defer receiver.Close()

	s, block, sent := must(New(sender)), make([]byte, 1<<16), int64(0)
	for {
		n, err := s.Send(block)
		if sent += int64(n); errors.Is(err, syscall.EAGAIN) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
	}
	sender.Close()
	if got, err := io.Copy(io.Discard, must(New(receiver))); got != sent || err != nil {
		t.Errorf("read %d of %d: %v", got, sent, err)
	}
}
