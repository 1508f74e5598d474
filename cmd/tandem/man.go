package main

import (
	"github.com/spf13/cobra"

	"tandem/internal/tool/manpage"
)

func manCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man FOLDER",
		Short:  "Write a manual page for each command, for make install",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE:   func(cmd *cobra.Command, args []string) error { return manpage.Write(args[0], cmd.Root(), version) },
	}
}
