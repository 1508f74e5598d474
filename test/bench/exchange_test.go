package bench

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"sync"
	"testing"
	"time"

	"tandem/internal/base/mtp"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sigtran/m3ua"
	"tandem/isup"
)

const (
	gatewayPC, firstPC mtp.PointCode = 100, 1000
	circuitsPerPC                    = 4000
)

type circuit struct {
	pc  mtp.PointCode
	cic isup.CIC
}

// An exchange is any number of far exchanges behind one M3UA link. It
// keeps next to nothing, so that it takes little of the machine.
type exchange struct {
	listener net.Listener
	iam      isup.Message
	talk     time.Duration

	mu                        sync.Mutex
	out                       *bufio.Writer
	free                      []circuit
	held                      map[circuit]bool
	answered, cleared, failed int
	taken                     int // calls from the gateway that it has yet to release
	activated                 time.Time
}

func newExchange(b *testing.B, set setting) *exchange {
	listener, err := listen(set.sctp)
	rig.Must(b, err)
	b.Cleanup(func() { listener.Close() })
	x := &exchange{listener: listener, talk: set.talk, held: map[circuit]bool{}}
	number, _ := sim.ParseNumber(called)
	calling, _ := sim.ParseNumber("+33199001200")
	x.iam, err = sim.Call{Called: number, Calling: &calling}.IAM(0)
	rig.Must(b, err)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go x.serve(conn)
		}
	}()
	return x
}

func (x *exchange) serve(conn net.Conn) {
	defer conn.Close()
	in := bufio.NewReaderSize(conn, 1<<16)
	x.locked(func() { x.out = bufio.NewWriterSize(conn, 1<<16) })
	for buffer := make([]byte, 1<<16); ; {
		header, err := in.Peek(8)
		if err != nil {
			return
		}
		m := buffer[:binary.BigEndian.Uint32(header[4:])]
		if _, err := io.ReadFull(in, m); err != nil {
			return
		}
		x.locked(func() { x.receive(m) })
	}
}

func (x *exchange) locked(f func()) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if f(); x.out != nil {
		x.out.Flush()
	}
}

// acknowledgements gives the type of the reply to ASP Up, Heartbeat and ASP Active.
var acknowledgements = map[[2]byte]byte{{3, 1}: 4, {3, 3}: 6, {4, 1}: 3}

func (x *exchange) receive(raw []byte) {
	data, err := m3ua.DecodeData(raw)
	if err != nil {
		if reply, ok := acknowledgements[[2]byte(raw[2:4])]; ok {
			if raw[3] = reply; raw[2] == 4 {
				x.activated = time.Now()
			}
			_, _ = x.out.Write(raw)
		}
		return
	}
	m, _ := isup.Decode(isup.ITU, data.Data)
	c := circuit{data.DPC, m.CIC}
	switch m.Type {
	case isup.GRS:
		count := int(m.Params[0].Value[0]) + 1
		status := append([]byte{byte(count - 1)}, make([]byte, (count+7)/8)...)
		x.send(c, isup.Message{Type: isup.GRA, Params: []isup.Param{{Code: m.Params[0].Code, Value: status}}})
		for i := range isup.CIC(count) {
			x.free = append(x.free, circuit{c.pc, c.cic + i})
		}
	case isup.IAM:
		x.taken++
		// Written apart, as a real exchange's would arrive.
		x.send(c, sim.Message(0, isup.ACM))
		x.out.Flush()
		x.send(c, sim.Message(0, isup.ANM))
	case isup.ANM, isup.CON:
		if x.answered++; !x.held[c] {
			x.held[c] = false
			x.clear(c)
		}
	case isup.REL:
		x.send(c, sim.Message(0, isup.RLC))
		if _, ours := x.held[c]; ours {
			x.failed++
			x.release(c)
		} else {
			x.taken--
		}
	case isup.RLC:
		x.cleared++
		x.release(c)
	default:
	}
}

func (x *exchange) clear(c circuit) {
	if rel := sim.Message(0, isup.REL); x.talk == 0 {
		x.send(c, rel)
	} else {
		// In bursts, as the IAMs were.
		time.AfterFunc(time.Until(time.Now().Add(x.talk).Truncate(*tick)), func() { x.locked(func() { x.send(c, rel) }) })
	}
}

func (x *exchange) release(c circuit) {
	delete(x.held, c)
	x.free = append(x.free, c)
}

func (x *exchange) send(c circuit, m isup.Message) {
	m.CIC = c.cic
	data, _ := m.Append(isup.ITU, nil)
	_, _ = x.out.Write(m3ua.AppendData(x.out.AvailableBuffer(),
		mtp.Message{OPC: c.pc, DPC: gatewayPC, Service: mtp.ISUP, Network: mtp.National, SLS: uint8(c.cic % 16), Data: data}))
}

// place starts n calls at a rate, and returns how many ended well. Held calls
// are left up. sending, if not nil, is told just before each IAM leaves.
func (x *exchange) place(n, rate int, hold bool, sending func()) (good int) {
	progress := func() (good, failed int) {
		x.mu.Lock()
		defer x.mu.Unlock()
		if hold {
			return x.answered, x.failed
		}
		return x.cleared, x.failed
	}
	goodBefore, failedBefore := progress()
	start := time.Now()
	for i := range n {
		due := time.Duration(i) * time.Second / time.Duration(rate)
		time.Sleep(time.Until(start.Add(due.Truncate(*tick))))
		x.locked(func() {
			if len(x.free) == 0 {
				x.failed++
				return
			}
			c := x.free[0]
			x.free, x.held[c] = x.free[1:], hold
			if sending != nil {
				sending()
			}
			x.send(c, x.iam)
		})
	}
	for deadline := time.Now().Add(5*time.Second + x.talk); ; time.Sleep(10 * time.Millisecond) {
		goodNow, failedNow := progress()
		if good = goodNow - goodBefore; good+failedNow-failedBefore >= n || time.Now().After(deadline) {
			return good
		}
	}
}
