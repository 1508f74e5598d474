package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"tandem/conf"
)

func configFlag(cmd *cobra.Command, file *string) {
	cmd.Flags().StringVarP(file, "config", "c", "", "the configuration `FILE`")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml")
}

func loadConfig(file string) (*conf.Config, error) {
	if file == "" {
		return nil, errors.New("name the configuration file with -c FILE")
	}
	return conf.Load(file)
}

// onlyConfigFlag refuses arguments, of which the likeliest is a file with no -c before it.
func onlyConfigFlag(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%[1]s takes no arguments; for a configuration file, write %[1]s -c %[2]s", cmd.CommandPath(), args[0])
	}
	return nil
}

func needsMessage(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("give a message in hex, a file, or - for standard input; see %s --help", cmd.CommandPath())
	}
	return nil
}

// readMessages gives read the file that the arguments name, or standard input, or else the arguments themselves.
func readMessages(cmd *cobra.Command, args []string, read func(io.Reader) error) error {
	name := strings.Join(args, " ")
	source, in := name, cmd.InOrStdin()
	if _, missing := os.Stat(name); name != "-" && missing != nil {
		source, in = fmt.Sprintf("%.40q is neither a file nor a message", name), strings.NewReader(name)
	} else if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	if err := read(in); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	return nil
}
