package main

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"tandem/internal/tool/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run calls through a gateway on loopback, and show their caller ID",
		Long: `Start a gateway, an ISUP exchange and SIP peers on loopback, and place available,
withheld and unavailable calls both ways. Then kill the gateway during a call,
which carries on. It fails if any caller ID is wrong, or that call is lost.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
			program, err := os.Executable()
			if err != nil {
				return err
			}
			return demo.Run(cmd.Context(), cmd.OutOrStdout(), log, program)
		},
	}
}
