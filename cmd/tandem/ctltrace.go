package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"tandem/internal/admin/api"
)

func (c *ctl) traceCommand() *cobra.Command {
	var request api.TraceRequest
	var file string
	var duration time.Duration
	cmd := ctlLeaf("trace", "Capture live signalling as pcapng, withheld numbers included", func(cmd *cobra.Command, _ []string) error {
		out := cmd.OutOrStdout()
		if file == "-" && isTerminal(out) {
			return errors.New("a trace is not text; name a file with -o FILE, or pipe it to wireshark -k -i -")
		}
		client, err := c.client()
		if err != nil {
			return err
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		trace, err := client.Trace(ctx, request)
		if err != nil {
			return ctlFailure(err)
		}
		defer trace.Close()
		if duration > 0 {
			defer time.AfterFunc(duration, stop).Stop()
		}
		if file == "-" {
			return ctlCopyTrace(ctx, cmd, out, trace)
		}
		f, err := ctlCreatePrivate(file)
		if err != nil {
			return err
		}
		return errors.Join(ctlCopyTrace(ctx, cmd, f, trace), f.Close())
	})
	cmd.Example = `  tandem ctl trace --trunk paris -o paris.pcapng
  tandem ctl trace --number "01632 960001" | wireshark -k -i -`
	cmd.Flags().StringVarP(&file, "output", "o", "-", "write to this `FILE`; - is standard output")
	cmd.Flags().StringVar(&request.Trunk, "trunk", "", "only the calls that use this `TRUNK`")
	cmd.Flags().StringVar(&request.Number, "number", "", "only the calls whose called or calling `NUMBER` begins so")
	cmd.Flags().DurationVar(&duration, "duration", 0, "stop after this `TIME`, not only at Ctrl-C")
	return cmd
}

func ctlCopyTrace(ctx context.Context, cmd *cobra.Command, out io.Writer, trace io.Reader) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "Tracing; Ctrl-C stops. The trace holds withheld numbers.")
	_, err := io.Copy(out, trace)
	switch {
	case ctx.Err() != nil:
		return nil //nolint:nilerr // being stopped is how a trace ends
	case err != nil:
		return fmt.Errorf("the trace was cut short: %w", err)
	}
	return errors.New("the gateway ended the trace: it is stopping, or its admin settings have changed")
}

// ctlCreatePrivate makes a file private even if it was there before.
func ctlCreatePrivate(name string) (*os.File, error) {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if err := f.Chmod(0o600); err != nil {
			return nil, errors.Join(err, f.Close())
		}
	}
	return f, nil
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	_, err := unix.IoctlGetWinsize(int(f.Fd()), unix.TIOCGWINSZ)
	return err == nil
}
