package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"tandem/conf"
	"tandem/internal/admin"
	"tandem/internal/base/heap"
	"tandem/internal/gateway"
	"tandem/internal/service/systemd"
)

// closingTime is ample for what follows a drain: the releases, and the last writes.
const closingTime = time.Minute

func runCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "run -c FILE",
		Short: "Run the gateway",
		Long: `Run the gateway. SIGHUP reloads the configuration. SIGTERM or Ctrl-C refuses new
calls, waits up to drain_timeout for the others, and releases what is left; a
second one cuts the wait short. If another node is standing by, it is handed the
calls instead.`,
		Args: onlyConfigFlag,
		RunE: func(cmd *cobra.Command, _ []string) error {
			signals := make(chan os.Signal, 4)
			signal.Notify(signals, syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM)
			defer signal.Stop(signals)
			// A log reader that goes away must not take the calls with it.
			signal.Ignore(syscall.SIGPIPE)
			manager := systemd.Start()
			defer manager.Close()
			c, err := loadConfig(file)
			if err != nil {
				return err
			}
			if os.Getenv("GOGC") == "" {
				heap.Govern()
			}
			return run(c, cmd.ErrOrStderr(), signals, manager)
		},
	}
	configFlag(cmd, &file)
	return cmd
}

// run makes a gateway, and another each time that one stands down.
func run(c *conf.Config, stderr io.Writer, signals chan os.Signal, manager *systemd.Reporter) error {
	logs, program := gateway.NewLog(stderr, c.Log), ownBinary()
	defer func() { logs.Close() }()
	for next := gateway.StartUp; next != gateway.Exit; {
		g := gateway.New(c, logs.Logger)
		g.OnReload(logs.Reload)
		manager.Watch(supervised{g})
		var err error
		if next, err = serve(g, next, program, signals, manager); err != nil {
			return err
		}
		if c = g.Config(); next == gateway.Reexecute {
			logs.Close()
			err := program.become()
			signal.Notify(signals, syscall.SIGHUP)
			logs = gateway.NewLog(stderr, c.Log)
			logs.Error("the installed binary could not be run, so this one goes on", "error", err)
		}
	}
	logs.Info("gateway stopped")
	return nil
}

// serve takes a gateway from standing by to being closed.
func serve(g *gateway.Gateway, after gateway.Sequel, program binary, signals <-chan os.Signal, manager *systemd.Reporter) (gateway.Sequel, error) {
	log := g.Monitor.Log
	defer g.Close()
	listener, err := admin.Listen(g)
	if err != nil {
		return 0, err
	}
	defer listener.Close()
	listener.SetVet(func() error { return program.vet(g.Config()) })

	ctx, giveUp := context.WithCancel(context.Background())
	defer giveUp()
	started, saves := make(chan error, 1), g.Config().State != nil
	if saves {
		listener.Serve()
		go func() { started <- g.Stand(ctx, after) }()
	} else if started <- g.Start(); g.Active() {
		listener.Serve()
	}
	for {
		select {
		case err := <-started:
			if started = nil; errors.Is(err, gateway.ErrRetired) {
				return gateway.Exit, nil
			} else if err != nil {
				return 0, err
			}
			for _, e := range g.SIP.Endpoints() {
				log.Info("listening for SIP", "transport", e.Transport, "address", e.Address)
			}
			log.Info("gateway started", "trunks", len(g.Config().Trunks), "routes", len(g.Config().Routes))
		case next := <-stoodDown(g, started):
			g.Close()
			return next, nil
		case s := <-signals:
			if s == syscall.SIGHUP {
				_ = g.Reload() // it logs the outcome
				continue
			}
			manager.Stopping(g.Config().DrainTimeout + closingTime)
			if giveUp(); started != nil {
				<-started //nolint:errcheck // it was told to give up, and is shut down either way
			}
			listener.Stopping()
			shutDown(g, signals)
			return gateway.Exit, nil
		}
	}
}

// stoodDown is nil until the gateway has finished starting, since it cannot be closed before.
func stoodDown(g *gateway.Gateway, starting <-chan error) <-chan gateway.Sequel {
	if starting != nil {
		return nil
	}
	return g.StoodDown()
}

func shutDown(g *gateway.Gateway, signals <-chan os.Signal) {
	ctx, hurry := context.WithTimeout(context.Background(), g.Config().DrainTimeout)
	defer hurry()
	go func() {
		for <-signals == syscall.SIGHUP {
			g.Monitor.Log.Warn("not reloading while stopping")
		}
		hurry()
	}()
	g.Shutdown(ctx)
}
