// Tandem is a gateway between ISUP over SIGTRAN, SIP and ISDN.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

func main() {
	if err := rootCommand().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(exitStatus(err))
	}
}

// An exitError ends the program with a status of its own.
type exitError struct {
	status int
	error
}

func (e exitError) Unwrap() error { return e.error }

func exitStatus(err error) int {
	if e, ok := errors.AsType[exitError](err); ok {
		return e.status
	}
	return 1
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tandem",
		Short:         "A gateway between ISUP, SIP and ISDN that gets caller ID right",
		Example:       "  tandem demo\n  tandem init\n  tandem run -c tandem.yaml\n  tandem ctl status",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.Flags().Bool("version", false, "print the version") // else cobra takes -v, which is sim's --verbose
	root.SetVersionTemplate(versionLine())
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		runCommand(),
		checkCommand(),
		ctlCommand(),
		auditCommand(),
		decodeCommand(),
		demoCommand(),
		initCommand(),
		versionCommand(),
		explainCommand(),
		routeCommand(),
		recordsCommand(),
		simCommand(),
		manCommand(),
	)
	return root
}
