package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tandem/internal/observe/records"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// A crash is the last act, in which the gateway is a process of its own.
type crash struct {
	*stage
	out     io.Writer
	program string
	dir     string
	process *exec.Cmd
	admin   http.Client

	call *phone.Call
	cic  isup.CIC
}

// crash kills the gateway during a call, starts it again, and has the call carry on.
func (s *stage) crash(ctx context.Context, out io.Writer, program string) (err error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	c := &crash{stage: s, out: out, program: program}
	if c.dir, err = os.MkdirTemp("", "tandem-demo-"); err != nil {
		return err
	}
	defer os.RemoveAll(c.dir)
	defer c.kill()
	c.admin.Transport = &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", filepath.Join(c.dir, "tandem.sock"))
	}}

	s.gateway.Close()
	text := strings.Replace(s.config, "127.0.0.1:0", s.core.Gateway.String(), 1) + "state: {dir: auto}\nrecords: {dir: records}\nadmin: {socket: auto}\n"
	return inTurn(
		func() error { return os.WriteFile(filepath.Join(c.dir, "tandem.yaml"), []byte(text), 0o600) },
		func() error { return c.start(ctx) },
		func() error { return c.answer(ctx) },
		func() error { return c.restart(ctx) },
		func() error { return c.carryOn(ctx) },
		func() error { return c.showRecord(ctx) },
	)
}

func (c *crash) start(ctx context.Context) error {
	c.process = exec.CommandContext(ctx, c.program, "run", "-c", filepath.Join(c.dir, "tandem.yaml"))
	if err := c.process.Start(); err != nil {
		c.process = nil
		return err
	}
	return c.await(ctx, `tandem_trunk_ready{trunk="exchange"} 1`)
}

func (c *crash) kill() {
	if c.process != nil {
		_ = c.process.Process.Kill() // it fails only if the process has gone
		_ = c.process.Wait()
	}
}

func poll(ctx context.Context, what string, done func() bool) error {
	for !done() {
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		case <-time.After(5 * time.Millisecond):
		}
	}
	return nil
}

// await waits until the gateway's metrics have some lines.
func (c *crash) await(ctx context.Context, lines ...string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/metrics", nil)
	if err != nil {
		return err
	}
	return poll(ctx, lines[0], func() bool {
		response, err := c.admin.Do(request)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body) // a part lacks the lines
		return !slices.ContainsFunc(lines, func(line string) bool { return !strings.Contains(string(text), "\n"+line+"\n") })
	})
}

func (c *crash) accepted(ctx context.Context) (*sipwire.Message, error) {
	m, err := c.call.Outcome(ctx)
	if err == nil && !m.Status.Success() {
		err = fmt.Errorf("an INVITE was answered %v", m.Status)
	}
	return m, err
}

func (c *crash) answer(ctx context.Context) error {
	c.call = c.core.Dial(callee, phoneURI, asserted)
	iam, err := c.exchange.NextOfType(ctx, isup.IAM)
	if c.cic = iam.CIC; err == nil {
		err = c.send(c.cic, isup.CON)()
	}
	if err == nil {
		_, err = c.accepted(ctx)
	}
	if err != nil {
		return err
	}
	field(c.out, "Call", fmt.Sprintf("answered on circuit %d, through process %d", c.cic, c.process.Process.Pid))
	return c.await(ctx, "tandem_state_calls 1", "tandem_state_lag_seconds 0")
}

func (c *crash) restart(ctx context.Context) error {
	c.kill()
	field(c.out, "Kill", fmt.Sprint("kill -9 ", c.process.Process.Pid))
	began := time.Now()
	if err := c.start(ctx); err != nil {
		return err
	}
	field(c.out, "Restart", fmt.Sprintf("process %d has the call, %v later", c.process.Process.Pid, time.Since(began).Round(time.Millisecond)))
	_, err := c.call.Reinvited(ctx, sipwire.StatusOK)
	if err == nil {
		_, err = c.exchange.Expect(ctx, c.cic, isup.CQM)
	}
	if err == nil {
		field(c.out, "Check", "it asks both parties about the call, by re-INVITE and CQM")
		err = c.exchange.Send(isup.Message{CIC: c.cic, Type: isup.CQR, Params: []isup.Param{
			isup.RangeAndStatus{}.Param(), isup.Octets(isup.ParamCircuitState, byte(isup.StateIncomingBusy)),
		}})
	}
	return err
}

func (c *crash) carryOn(ctx context.Context) error {
	for _, step := range []struct{ name, offer, answer string }{{"Hold", "sendonly", "recvonly"}, {"Resume", "sendrecv", "sendrecv"}} {
		c.call.Reinvite(c.core.SDP + "a=" + step.offer + "\r\n")
		m, err := c.accepted(ctx)
		if err != nil {
			return err
		}
		if !strings.Contains(string(m.Body), "a="+step.answer) {
			return fmt.Errorf("an offer of %s was not answered with %s", step.offer, step.answer)
		}
		field(c.out, step.name, fmt.Sprintf("the caller offers %s, and gets %s", step.offer, step.answer))
	}
	return inTurn(
		func() error { return c.exchange.Send(sim.Release(c.cic, isup.CauseNormalClearing)) },
		c.expect(ctx, c.cic, isup.RLC),
		func() error {
			_, err := c.call.Expect(ctx, sipwire.Bye)
			return err
		},
	)
}

func (c *crash) showRecord(ctx context.Context) error {
	var r records.Call
	if err := poll(ctx, "the record", func() bool {
		files, _ := filepath.Glob(filepath.Join(c.dir, "records", "*.jsonl"))
		return slices.ContainsFunc(files, func(file string) bool {
			line, _ := os.ReadFile(file)
			return json.Unmarshal(line, &r) == nil
		})
	}); err != nil {
		return err
	}
	field(c.out, "Clear", "the exchange sends REL, and the caller gets BYE")
	field(c.out, "Record", fmt.Sprintf("%s for %d ms, released by the %s, takeovers: %d", r.Result, r.Duration, r.ReleasedBy, r.Takeovers))
	if r.ReleasedBy != "callee" || r.Takeovers != 1 {
		return errors.New("the record is not that of a call that carried on")
	}
	return nil
}
