// Tandem is a gateway between ISUP over SIGTRAN, SIP and ISDN.
package main

import (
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

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tandem",
		Short:         "A gateway between ISUP, SIP and ISDN that gets caller ID right",
		Example:       "  tandem demo\n  tandem init\n  tandem run -c tandem.yaml\n  tandem ctl status",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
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
		simCommand(),
	)
	return root
}
