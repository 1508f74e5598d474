package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tandem/internal/admin/api"
	"tandem/internal/admin/ctl"
	"tandem/isup"
)

// ctlUnreachable is the exit status when no gateway answered.
const ctlUnreachable = 2

func ctlCommand() *cobra.Command {
	s := &ctl.Session{}
	cmd := &cobra.Command{
		Use:   "ctl",
		Short: "Watch and control a running gateway",
		Long: `Watch and control a running gateway through its admin listener.

The address comes from --address, -c FILE or $TANDEM_ADDRESS. It is otherwise
./tandem.sock if that is there, or the first that answers of
` + ctl.PackagedSocket + ` and ` + ctl.DefaultAddress + `.
A socket needs no token. One for an address comes from --token-file,
$TANDEM_TOKEN or -c FILE.
The exit status is 2 if no gateway answers, and 1 for any other failure.`,
		Args:             cobra.NoArgs,
		PersistentPreRun: func(cmd *cobra.Command, _ []string) { s.Out, s.Err = cmd.OutOrStdout(), cmd.ErrOrStderr() },
		RunE:             func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	flags := cmd.PersistentFlags()
	flags.StringVarP(&s.Config, "config", "c", "", "take the address, token and certificate from this configuration `FILE`")
	flags.StringVar(&s.Address, "address", "", "the admin listener, as `HOST:PORT`, a URL or a socket's path")
	flags.StringVar(&s.TokenFile, "token-file", "", "read the token from this `FILE`")
	flags.StringVar(&s.CAFile, "ca", "", "trust the certificates in this PEM `FILE`, not the system's")
	flags.DurationVar(&s.Timeout, "timeout", 30*time.Second, "how long to wait for each answer")
	flags.BoolVar(&s.JSON, "json", false, "print the API's JSON")
	cmd.AddCommand(
		statusCommand(s),
		ctlLeaf("links", "List the signalling links, destinations and media gateways", noArguments(s.Links)),
		linkCommand("disable", "Take a signalling link out of service, once its traffic has moved", "close", s.DisableLink),
		linkCommand("enable", "Put a disabled link back in service", "be active", s.EnableLink),
		ctlLeaf("trunks", "List the trunks and their peers", noArguments(s.Trunks)),
		ctlLeaf("circuits [TRUNK] [CIRCUITS...]", "List circuits, such as paris 1-15,17", func(ctx context.Context, args []string) error {
			if len(args) == 0 {
				return s.AllCircuits(ctx)
			}
			return s.Circuits(ctx, args[0], args[1:])
		}),
		maintainCommand(s, api.ActionBlock, "Keep new calls off circuits or a SIP trunk; those in progress go on"),
		maintainCommand(s, api.ActionUnblock, "Return blocked circuits, or a SIP trunk, to service"),
		maintainCommand(s, api.ActionReset, "End the calls on circuits, and make them idle at both ends"),
		maintainCommand(s, api.ActionQuery, "Compare circuits with the far end's view, and mend what differs"),
		callsCommand(s),
		ctlLeaf("call ID", "Show a call's caller ID and its messages", func(ctx context.Context, args []string) error {
			return s.Call(ctx, args[0])
		}),
		releaseCommand(s),
		drainCommand(s),
		ctlLeaf("resume", "Take new calls again after a drain", noArguments(s.Resume)),
		ctlLeaf("reload", "Have the gateway read its configuration again", noArguments(s.Reload)),
		ctlLeaf("handover", "Pass the calls to a standby, or else to the binary that is now installed", noArguments(s.Handover)),
		traceCommand(s),
	)
	return cmd
}

type ctlAction func(ctx context.Context, args []string) error

func noArguments(run func(context.Context) error) ctlAction {
	return func(ctx context.Context, _ []string) error { return run(ctx) }
}

// ctlLeaf makes a command that takes the arguments named in its usage line.
func ctlLeaf(use, short string, run ctlAction) *cobra.Command {
	words := strings.Fields(use)[1:]
	return &cobra.Command{
		Use: use, Short: short, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := run(cmd.Context(), args)
			if _, unreachable := errors.AsType[ctl.UnreachableError](err); unreachable {
				return exitError{ctlUnreachable, err}
			}
			return err
		},
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < len(words)-strings.Count(use, "[") || len(args) > len(words) && !strings.Contains(use, "...") {
				return fmt.Errorf("usage: %s %s; see %s --help", cmd.Parent().CommandPath(), use, cmd.CommandPath())
			}
			return nil
		},
	}
}

func statusCommand(s *ctl.Session) *cobra.Command {
	var wait time.Duration
	cmd := ctlLeaf("status", "Show whether the gateway is ready, and its alarms", func(ctx context.Context, _ []string) error {
		return s.Status(ctx, wait)
	})
	cmd.Flags().DurationVar(&wait, "wait", 0, "wait up to this `TIME` for the gateway to start and be ready, and fail otherwise")
	return cmd
}

func linkCommand(verb, short, goal string, act func(context.Context, string, time.Duration) error) *cobra.Command {
	var wait time.Duration
	cmd := ctlLeaf(verb+" LINK", short, func(ctx context.Context, args []string) error { return act(ctx, args[0], wait) })
	cmd.Example = fmt.Sprintf("  tandem ctl %s stp-a --wait 15s", verb)
	cmd.Flags().DurationVar(&wait, "wait", 0, "wait up to this `TIME` for the link to "+goal+", and fail otherwise")
	return cmd
}

func maintainCommand(s *ctl.Session, action api.Action, short string) *cobra.Command {
	use := " TRUNK CIRCUITS..."
	if action == api.ActionBlock || action == api.ActionUnblock {
		use = " TRUNK [CIRCUITS...]" // a SIP trunk has none
	}
	cmd := ctlLeaf(string(action)+use, short, func(ctx context.Context, args []string) error {
		return s.Maintain(ctx, action, args[0], args[1:])
	})
	cmd.Example = fmt.Sprintf("  tandem ctl %[1]s paris 1-15,17\n  tandem ctl %[1]s paris all", action)
	return cmd
}

func callsCommand(s *ctl.Session) *cobra.Command {
	var trunk string
	var ended bool
	var limit int
	cmd := ctlLeaf("calls", "List the calls in progress, or those lately ended", func(ctx context.Context, _ []string) error {
		return s.Calls(ctx, trunk, ended, limit)
	})
	cmd.Flags().StringVar(&trunk, "trunk", "", "only the calls that use this `TRUNK`")
	cmd.Flags().BoolVar(&ended, "ended", false, "the calls that have lately ended")
	cmd.Flags().IntVar(&limit, "limit", api.DefaultCalls, fmt.Sprintf("list the newest `N`, up to %d", api.MaxCalls))
	return cmd
}

func releaseCommand(s *ctl.Session) *cobra.Command {
	var cause uint8
	cmd := ctlLeaf("release ID", "End a call toward both parties", func(ctx context.Context, args []string) error {
		return s.Release(ctx, args[0], isup.Cause(cause))
	})
	cmd.Flags().Uint8Var(&cause, "cause", uint8(isup.CauseNormalClearing), "the Q.850 `CAUSE`")
	return cmd
}

func drainCommand(s *ctl.Session) *cobra.Command {
	var wait time.Duration
	cmd := ctlLeaf("drain", "Refuse new calls, except emergency calls, until resume", func(ctx context.Context, _ []string) error {
		return s.Drain(ctx, wait)
	})
	cmd.Flags().DurationVar(&wait, "wait", 0, "wait up to this `TIME` for the last call to end, and fail if it does not")
	return cmd
}

func traceCommand(s *ctl.Session) *cobra.Command {
	var request api.TraceRequest
	var file string
	var duration time.Duration
	cmd := ctlLeaf("trace", "Capture live signalling as pcapng, withheld numbers included", func(ctx context.Context, _ []string) error {
		return s.Trace(ctx, request, file, duration)
	})
	cmd.Example = `  tandem ctl trace --trunk paris -o paris.pcapng
  tandem ctl trace --number "01632 960001" | wireshark -k -i -`
	cmd.Flags().StringVarP(&file, "output", "o", "-", "write to this `FILE`; - is standard output")
	cmd.Flags().StringVar(&request.Trunk, "trunk", "", "only the calls that use this `TRUNK`")
	cmd.Flags().StringVar(&request.Number, "number", "", "only the calls whose called or calling `NUMBER` begins so")
	cmd.Flags().DurationVar(&duration, "duration", 0, "stop after this `TIME`, not only at Ctrl-C")
	return cmd
}
