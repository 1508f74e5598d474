package rawio

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"testing"
)

func TestStreamCarriesMoreThanItsBuffersHold(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	want := make([]byte, 16<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want)
	go func() {
		if c, err := l.Accept(); err == nil {
			_, _ = Stream(c).Write(want) // the reader would find it short
			c.Close()
		}
	}()
	c, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	s := Stream(c)
	if got, err := io.ReadAll(s); err != nil || !bytes.Equal(got, want) {
		t.Errorf("read %d octets of %d: %v", len(got), len(want), err)
	}
	s.Close()
	if _, err := s.Write(want); err == nil {
		t.Error("a write after Close succeeded")
	}
}
