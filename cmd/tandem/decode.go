package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"tandem/internal/tool/decode"
	"tandem/isup"
)

func decodeCommand() *cobra.Command {
	var d decode.Decoder
	cmd := &cobra.Command{
		Use:   "decode HEX|FILE",
		Short: "Show the fields of ISUP, DSS1, SIP and H.248 messages",
		Long: `Show the fields of ISUP messages, given in hex from the circuit code on or inside
M3UA; and of Q.931 messages, bare or inside IUA. A file, or - for standard input,
may hold several: one on each line, or parted by blank lines. H.248 is given as
its text, long or compact.

It may also be a pcap or pcapng capture, a hex dump of whole frames, or a log of
SIP messages, and may be compressed with gzip.`,
		Example: "  tandem decode 01000c0200028090\n  tandem decode --variant uk --json trace.pcapng",
		Args:    needsMessage,
		RunE: func(cmd *cobra.Command, args []string) error {
			var faults error
			err := readMessages(cmd, args, func(r io.Reader) (err error) {
				faults, err = d.Print(cmd.OutOrStdout(), r)
				return err
			})
			return errors.Join(faults, err)
		},
	}
	cmd.Flags().TextVar(&d.Variant, "variant", isup.ITU, "the ISUP `VARIANT`: itu, uk or ansi")
	cmd.Flags().BoolVar(&d.Body, "no-cic", false, "messages start with their type, as in a SIP-I body")
	cmd.Flags().BoolVar(&d.DSS1, "dss1", false, "messages are Q.931 or IUA, even if they do not look it")
	cmd.MarkFlagsMutuallyExclusive("dss1", "no-cic")
	cmd.Flags().BoolVar(&d.JSON, "json", false, "print a line of JSON for each message")
	return cmd
}
