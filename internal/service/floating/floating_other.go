//go:build !linux

package floating

import (
	"errors"
	"net"
	"net/netip"
)

var errSystem = errors.New("a floating address needs Linux")

// Renew fails.
func (Address) Renew() error { return errSystem }

// Permitted fails.
func (Address) Permitted() error { return errSystem }

// Drop has nothing to do.
func (Address) Drop() error { return nil }

func (Address) held() (bool, error) { return false, errSystem }

// A Segment is never made.
type Segment struct {
	address netip.Addr
	mac     net.HardwareAddr
}

// Watch fails.
func (Address) Watch(func()) (*Segment, error) { return nil, errSystem }

func (*Segment) send(frame) error { return errSystem }

// Close has nothing to do.
func (*Segment) Close() {}
