package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"tandem/internal/admin/report"
	"tandem/internal/observe/archive"
)

func recordsCommand() *cobra.Command {
	var job report.Job
	var asJSON bool
	var results []string
	cmd := &cobra.Command{
		Use:   "records -c FILE [FILE|FOLDER...]",
		Short: "Find calls in the stored records, export them, or sum up each trunk",
		Long: `Find calls in the stored records, export them, or sum up each trunk. No gateway
need be running. Files or folders that are named, or - for standard input, are
read in place of the configuration's folder, and may be compressed with gzip.

A TIME is such as 2026-12-20, "2026-12-20 09:30", 09:30, yesterday or 2h. It is
in UTC unless it ends in an offset such as +01:00. A day stands for its first
moment, so all of December is --since 2026-12-01 --until 2027-01-01.

The exit status is 1 if some records could not be read.`,
		Example: `  tandem records -c tandem.yaml --number "01632 960001" --since yesterday
  tandem records -c tandem.yaml --call 4182
  tandem records -c tandem.yaml --summary --since 7d
  tandem records -c tandem.yaml --result answered --format csv --show-withheld`,
	}
	flags := cmd.Flags()
	configFlag(cmd, &job.Config)
	flags.StringVar(&job.Number, "number", "", "calls from, to or diverted by this `NUMBER`, in any form, or its last five or more digits")
	flags.StringVar(&job.Since, "since", "", "calls that began at or after this `TIME`")
	flags.StringVar(&job.Until, "until", "", "calls that began before this `TIME`")
	flags.StringVar(&job.Trunk, "trunk", "", "calls that arrived, left or were tried on this `TRUNK`")
	flags.StringSliceVar(&results, "result", nil, "calls with this `RESULT`: "+strings.Join(archive.ResultNames(), ", "))
	flags.StringVar(&job.Call, "call", "", "show in full the call with this `ID`, or RUN/ID")
	flags.BoolVar(&job.Full, "full", false, "show every call in full")
	flags.BoolVar(&job.Summary, "summary", false, "sum up each trunk, in place of the calls")
	flags.StringVar(&job.Format, "format", "text", "the `FORMAT`: text, csv or json")
	flags.BoolVar(&asJSON, "json", false, "the same as --format json")
	flags.BoolVar(&job.ShowWithheld, "show-withheld", false, "do not mask withheld numbers")
	flags.SortFlags = false
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	cmd.MarkFlagsMutuallyExclusive("full", "summary")
	for name, words := range map[string][]string{"result": archive.ResultNames(), "format": report.Formats} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	}

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		// A script's variable that is not set must not choose every call.
		for _, name := range []string{"number", "since", "until", "trunk", "call"} {
			if flags.Changed(name) && strings.TrimSpace(flags.Lookup(name).Value.String()) == "" {
				return fmt.Errorf("--%s is empty", name)
			}
		}
		if asJSON {
			job.Format = "json"
		}
		job.Paths, job.Result = args, strings.Join(results, ",")
		job.In, job.Out, job.Err = cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
		return job.Run(cmd.Context())
	}
	return cmd
}
