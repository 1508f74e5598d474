// Package demo runs calls through a real gateway on loopback, and shows them.
package demo

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/gateway"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sigtran"
	"tandem/interwork"
	"tandem/isup"
)

const patience = 30 * time.Second

const configuration = `version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:0", domain: gw.example.net}
ss7: {name: national, point_code: 100, links: {name: link, connect: %q}}
trunks:
  - name: exchange
    isup: {network: national, point_code: 200, circuits: 1-30, variant: uk}
    media: {static: "127.0.0.1:20000"}
    cli: {role: uk}
  - {name: core, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: paris, sip: {peers: "udp://%s"}, cli: {role: foreign}}
routes:
  - {from: exchange, to: core}
  - {from: exchange, prefix: "+33", to: paris}
  - {from: core, to: exchange}
`

// A stage is the gateway and the three parties around it.
type stage struct {
	exchange    *sim.Exchange
	core, paris *phone.Phone
	gateway     *gateway.Gateway
	config      string
	ended       chan *interwork.Record
}

// Run places the calls and prints each. It fails if any is not as the standard
// says. Then it runs the tandem program at a path, and kills it during a call.
func Run(ctx context.Context, out io.Writer, log *slog.Logger, program string) error {
	return run(ctx, out, log, program, calls)
}

func run(ctx context.Context, out io.Writer, log *slog.Logger, program string, calls []call) error {
	transport, note := "sctp", ""
	if !sigtran.HaveSCTP() {
		transport, note = "tcp", " (this kernel has no SCTP)"
	}
	s := &stage{ended: make(chan *interwork.Record, len(calls))}
	defer s.close()
	if err := s.open(ctx, transport, log); err != nil {
		return fmt.Errorf("setting up: %w", err)
	}
	fmt.Fprintf(out, "Exchange  UK ISUP over M3UA at %s%s\nTandem    SIP at udp://%s\nSIP peers core at %s, paris at %s\n",
		s.exchange.Endpoint(), note, s.core.Gateway, s.core.Addr(), s.paris.Addr())

	wrong := 0
	for i, c := range calls {
		fmt.Fprintf(out, "\n%d. %s\n\n", i+1, c.title)
		seen, err := s.place(ctx, c)
		if err != nil {
			return fmt.Errorf("call %d: %w", i+1, err)
		}
		seen.print(out)
		if slices.Equal(seen.out, c.want) {
			field(out, "Result", "as ND1439 prescribes")
		} else {
			wrong++
			field(out, "WRONG", append([]string{"ND1439 prescribes:"}, c.want...)...)
		}
	}
	if wrong > 0 {
		return fmt.Errorf("%d of %d calls had the wrong caller ID", wrong, len(calls))
	}
	fmt.Fprintf(out, "\n%d. SIP to ISUP, and the gateway is killed during the call\n\n", len(calls)+1)
	if err := s.crash(ctx, out, program); err != nil {
		return fmt.Errorf("call %d: %w", len(calls)+1, err)
	}
	fmt.Fprintf(out, "\nThe first %d calls completed with the right caller ID, and the last outlived its gateway.\n", len(calls))
	return nil
}

func (s *stage) open(ctx context.Context, transport string, log *slog.Logger) error {
	network, err := sim.Network(200, transport+"://127.0.0.1:0", true)
	if err != nil {
		return err
	}
	s.exchange, err = sim.Start(sim.Options{Network: network, Peer: 100, Variant: isup.UK, Automatic: sim.Supervision()})
	if err != nil {
		return err
	}
	if s.core, err = phone.Listen(); err != nil {
		return err
	}
	if s.paris, err = phone.Listen(); err != nil {
		return err
	}
	s.config = fmt.Sprintf(configuration, s.exchange.Endpoint(), s.core.Addr(), s.paris.Addr())
	c, err := conf.Parse("demo", []byte(s.config))
	if err != nil {
		return err
	}
	s.gateway = gateway.New(c, log)
	s.gateway.Observe(func(r *interwork.Record) {
		select {
		case s.ended <- r:
		default:
		}
	})
	if err := s.gateway.Start(); err != nil {
		return err
	}
	s.core.Gateway = s.gateway.SIP.Endpoints()[0].Address
	s.paris.Gateway = s.core.Gateway

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.gateway.Await(ctx, func() bool { return s.gateway.Ready(c.Trunk("exchange")) })
}

func (s *stage) close() {
	if s.gateway != nil {
		s.gateway.Close()
	}
	if s.exchange != nil {
		s.exchange.Close()
	}
	for _, p := range []*phone.Phone{s.core, s.paris} {
		if p != nil {
			p.Close()
		}
	}
}
