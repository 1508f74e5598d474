// Package traffic keeps calls flowing through a gateway, and lets a test lose,
// stall or spoil what passes on each of its links.
package traffic

import (
	"log/slog"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/sim"
	"tandem/isup"
)

// A Far calls on circuits 1 to Lanes, and answers on the others up to Circuits.
const (
	Lanes    = 8
	Circuits = 24
)

// Number is what a Far dials in its steady traffic.
const Number = "01632960123"

const (
	pause  = 10 * time.Millisecond  // between calls, and the length of each
	repeat = 500 * time.Millisecond // T1 and T16
)

type use uint8

const (
	idle use = iota
	calling
	talking
	clearing // by REL or RSC
	called
)

type circuit struct {
	cic       isup.CIC
	use       use
	blocked   bool
	answered  bool
	completed int
	hold      time.Duration
	timer     loop.Timer
}

// A Far is an exchange that keeps its own account of each circuit. It never
// clears a call that it has answered, so one that the gateway forgets stays busy.
type Far struct {
	// Patience is how long it waits for an answer, and Mute makes it ignore IAMs.
	// They are set while no call is being made.
	Patience time.Duration
	Mute     bool

	loop     *loop.Loop
	outbox   chan isup.Message
	circuits [Circuits + 1]circuit
	flowing  bool
}

// StartFar runs an exchange in a network, with the gateway at point code 100.
func StartFar(t testing.TB, network conf.Network) (*Far, *sim.Exchange) {
	var x *sim.Exchange
	f := newFar(t, func(m isup.Message) { _ = x.Send(m) }) // its timers make good a loss
	x, err := sim.Start(sim.Options{Network: network, Peer: 100, Observe: func(e sim.Event) {
		if !e.Sent && e.Err == nil {
			f.receive(e.Message)
		}
	}})
	rig.Must(t, err)
	t.Cleanup(func() {
		if x.Close(); t.Failed() {
			t.Logf("the far exchange: %+v", f.Account())
		}
	})
	return f, x
}

// newFar returns an exchange that calls send from a goroutine of its own.
func newFar(t testing.TB, send func(isup.Message)) *Far {
	f := &Far{Patience: 3 * time.Second, loop: loop.New(slog.Default()), outbox: make(chan isup.Message, 4096)}
	for i := range f.circuits {
		f.circuits[i].cic = isup.CIC(i)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for m := range f.outbox {
			send(m)
		}
	}()
	t.Cleanup(func() {
		f.loop.Close()
		close(f.outbox)
		if <-done; f.loop.Panics() > 0 {
			t.Error("the far exchange panicked")
		}
	})
	return f
}

func (f *Far) send(m isup.Message) {
	select {
	case f.outbox <- m:
	default: // as a congested link would
	}
}

// Flow starts or stops steady traffic: one short call after another on each lane.
func (f *Far) Flow(on bool) {
	f.loop.Do(func() {
		f.flowing = on
		for cic := 1; cic <= Lanes; cic++ {
			if c := &f.circuits[cic]; c.use == idle {
				f.free(c)
			}
		}
	})
}

// Call makes one call, and clears it when it has been answered for hold.
func (f *Far) Call(cic isup.CIC, number string, hold time.Duration) {
	f.loop.Do(func() { f.dial(&f.circuits[cic], number, hold) })
}

// Clear ends a circuit's call.
func (f *Far) Clear(cic isup.CIC) { f.loop.Do(func() { f.release(&f.circuits[cic]) }) }

func (f *Far) dial(c *circuit, number string, hold time.Duration) {
	to, _ := sim.ParseNumber(number + "F")
	from, _ := sim.ParseNumber("02079460001")
	iam, err := sim.Call{Called: to, Calling: &from}.IAM(c.cic)
	if err != nil {
		panic(err)
	}
	c.use, c.hold = calling, hold
	f.send(iam)
	f.loop.Start(&c.timer, f.Patience, func() { f.release(c) })
}

func (f *Far) release(c *circuit) { f.clear(c, sim.Release(c.cic, isup.CauseNormalClearing)) }

func (f *Far) clear(c *circuit, m isup.Message) {
	c.use = clearing
	f.send(m)
	f.loop.Start(&c.timer, repeat, func() { f.clear(c, m) })
}

func (f *Far) free(c *circuit) {
	c.use, c.answered = idle, false
	if c.timer.Stop(); c.cic > Lanes {
		return
	}
	f.loop.Start(&c.timer, pause, func() {
		if f.flowing && !c.blocked {
			f.dial(c, Number, pause)
		}
	})
}

// Reset resets every circuit, which withdraws whatever was said in its name.
func (f *Far) Reset() {
	f.loop.Do(func() {
		for cic := 1; cic <= Circuits; cic++ {
			c := &f.circuits[cic]
			c.answered = false
			f.clear(c, sim.Message(c.cic, isup.RSC))
		}
	})
}

// receive takes a message from the gateway.
func (f *Far) receive(m isup.Message) {
	if m.CIC >= 1 && m.CIC <= Circuits {
		f.loop.Do(func() { f.hear(&f.circuits[m.CIC], &m) })
	}
}

func (f *Far) hear(c *circuit, m *isup.Message) {
	switch t := m.Type; {
	case t == isup.IAM && c.use == idle:
		if c.use = called; !f.Mute {
			f.send(sim.Message(c.cic, isup.ACM))
			f.send(sim.Message(c.cic, isup.ANM))
		}
	case (t == isup.ANM || t == isup.CON) && c.use == calling:
		c.use, c.answered = talking, true
		f.loop.Start(&c.timer, c.hold, func() { f.release(c) })
	case t == isup.RLC && c.use == clearing:
		if c.answered {
			c.completed++
		}
		f.free(c)
	case t == isup.REL || t == isup.RSC:
		f.send(sim.Message(c.cic, isup.RLC))
		if c.blocked = c.blocked && t == isup.REL; c.use != clearing {
			f.free(c)
		}
	case t == isup.UBL: // its reply to a BLA that it did not ask for
		f.send(sim.Message(c.cic, isup.UBA))
	case t == isup.GRS || t == isup.CGB || t == isup.CGU:
		f.hearGroup(m)
	}
}

// hearGroup takes all blocking to be for hardware failure, which ends a circuit's call.
func (f *Far) hearGroup(m *isup.Message) {
	group, err := isup.ParseRangeAndStatus(m.Value(isup.ParamRangeAndStatus))
	if err != nil {
		return
	}
	for i := 0; i < group.Count() && int(m.CIC)+i <= Circuits; i++ {
		if c := &f.circuits[int(m.CIC)+i]; m.Type == isup.GRS || group.Has(i) {
			if c.blocked = m.Type == isup.CGB; m.Type != isup.CGU || c.use == idle {
				f.free(c)
			}
		}
	}
	ack := isup.Message{CIC: m.CIC, Type: isup.CGUA, Params: m.Params}
	if m.Type == isup.CGB {
		ack.Type = isup.CGBA
	}
	if m.Type == isup.GRS {
		ack.Type, ack.Params = isup.GRA, []isup.Param{isup.NewRangeAndStatus(group.Range).Param()}
	}
	f.send(ack)
}

// An Account is what a Far knows of its circuits.
type Account struct {
	Busy, Blocked []isup.CIC
	// Completed counts the calls that it made, had answered and cleared: in all, and on each lane.
	Completed int
	ByLane    [Lanes]int
}

// Account returns the present account.
func (f *Far) Account() (a Account) {
	f.loop.Do(func() {
		for i := range f.circuits {
			c := &f.circuits[i]
			if c.use != idle {
				a.Busy = append(a.Busy, c.cic)
			}
			if c.blocked {
				a.Blocked = append(a.Blocked, c.cic)
			}
			if a.Completed += c.completed; i >= 1 && i <= Lanes {
				a.ByLane[i-1] = c.completed
			}
		}
	})
	return a
}

// Clear reports whether no circuit is busy or blocked.
func (a Account) Clear() bool { return len(a.Busy)+len(a.Blocked) == 0 }

// Since returns the fewest calls that any lane has completed since an earlier account.
func (a Account) Since(earlier Account) int {
	fewest := a.Completed
	for i, n := range a.ByLane {
		fewest = min(fewest, n-earlier.ByLane[i])
	}
	return fewest
}
