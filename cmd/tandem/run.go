package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"tandem/conf"
	"tandem/internal/admin"
	"tandem/internal/gateway"
)

// heapGrowth is twice Go's default. Each garbage collection delays some calls by
// milliseconds, and this halves their number.
const heapGrowth = 200

func runCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "run -c FILE",
		Short: "Run the gateway",
		Long: `Run the gateway. SIGHUP reloads the configuration. SIGTERM or Ctrl-C refuses new
calls, waits up to drain_timeout for the others, and releases what is left; a
second one cuts the wait short.`,
		Args: onlyConfigFlag,
		RunE: func(cmd *cobra.Command, _ []string) error {
			signals := make(chan os.Signal, 4)
			signal.Notify(signals, syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM)
			defer signal.Stop(signals)
			// A log reader that goes away must not take the calls with it.
			signal.Ignore(syscall.SIGPIPE)
			c, err := loadConfig(file)
			if err != nil {
				return err
			}
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(heapGrowth)
			}
			return run(c, cmd.ErrOrStderr(), signals)
		},
	}
	configFlag(cmd, &file)
	return cmd
}

func run(c *conf.Config, stderr io.Writer, signals <-chan os.Signal) error {
	logs := gateway.NewLog(stderr, c.Log)
	defer logs.Close()
	g := gateway.New(c, logs.Logger)
	defer g.Close()
	g.OnReload(logs.Reload)
	listener, err := admin.Listen(g)
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := g.Start(); err != nil {
		return err
	}
	listener.Serve()
	for _, e := range g.SIP.Endpoints() {
		logs.Info("listening for SIP", "transport", e.Transport, "address", e.Address)
	}
	logs.Info("gateway started", "trunks", len(c.Trunks), "routes", len(c.Routes))

	for <-signals == syscall.SIGHUP {
		_ = g.Reload() // it logs the outcome
	}
	listener.Stopping()
	ctx, hurry := context.WithTimeout(context.Background(), g.Config().DrainTimeout)
	defer hurry()
	go func() {
		for <-signals == syscall.SIGHUP {
			logs.Warn("not reloading while stopping")
		}
		hurry()
	}()
	g.Shutdown(ctx)
	logs.Info("gateway stopped")
	return nil
}
