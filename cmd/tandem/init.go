package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
)

//go:embed init.yaml
var startingFile []byte

func initCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented configuration to start from",
		Long:  "Write a commented configuration to FILE (tandem.yaml by default, or - for standard\noutput). An existing file is never replaced.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				file = args[0]
			}
			switch file {
			case "-":
				_, err := cmd.OutOrStdout().Write(startingFile)
				return err
			case "":
				file = "tandem.yaml"
			}
			f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists already, and was left alone; name another file", file)
			}
			if err != nil {
				return err
			}
			_, err = f.Write(startingFile)
			if err = errors.Join(err, f.Close()); err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Wrote %[1]s. Edit it, and then: tandem check -c %[1]s\n", file)
			}
			return err
		},
	}
	configFlag(cmd, &file)
	cmd.Flag("config").Usage = "the `FILE` to write, in place of the argument"
	return cmd
}
