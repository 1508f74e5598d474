package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/service/cnam"
	"tandem/internal/service/stir"
	"tandem/internal/tool/explain"
	"tandem/interwork"
	"tandem/mapping"
)

func explainCommand() *cobra.Command {
	var file, from, to string
	var asJSON, lookUp bool
	cmd := &cobra.Command{
		Use:   "explain HEX|FILE",
		Short: "Show what would happen to one call's caller ID, and why",
		Long: `Show each step of the caller ID rules for an IAM or SETUP in hex, or an INVITE in
a file (- is standard input), and the headers or parameters that would leave.
From a capture, a hex dump or a log of several messages, it takes the first.

Name two trunks of a configuration, or only --from to let its routes choose. With
no configuration, the other flags describe the two trunks.`,
		Example: `  tandem explain -c tandem.yaml --from core --to exchange invite.txt
  tandem explain --reliable --to-role customer 0100010020000a03020907031061236910320a070317612369001000`,
		Args: needsMessage,
	}
	configFlag(cmd, &file)
	cmd.Flags().StringVar(&from, "from", "", "the `TRUNK` on which the call arrives")
	cmd.Flags().StringVar(&to, "to", "", "the `TRUNK` on which it leaves")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&lookUp, "lookup", false, "ask the trunk's calling-name source, over LDAP or SOAP, and fetch a signature's certificate")
	policy := addPolicyFlags(cmd.Flags())
	cmd.Flags().SortFlags = false

	// configure returns nil if the flags describe the trunks.
	configure := func() (*conf.Config, error) {
		switch given := readPolicyFlags(cmd.Flags(), policy); {
		case file == "" && from+to != "":
			return nil, errors.New("--from and --to name trunks of a configuration; add -c FILE")
		case file == "" && lookUp:
			return nil, errors.New("--lookup asks a name source of a configuration; add -c FILE")
		case file == "":
			return nil, nil
		case given != "":
			return nil, fmt.Errorf("with -c the trunks have their own policies; remove --%s", given)
		case from == "":
			return nil, errors.New("name the trunk on which the call arrives with --from")
		}
		return loadConfig(file)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := configure()
		if err != nil {
			return err
		}
		var m explain.Message
		if err := readMessages(cmd, args, func(r io.Reader) (err error) {
			m, err = explain.Find(r, explain.PointCodes(c, from, policy))
			return err
		}); err != nil {
			return err
		}
		if m.Note != "" && !asJSON {
			cmd.PrintErrln(m.Note)
		}
		var e *explain.Explanation
		if c == nil {
			e, err = policy.Explain(m)
		} else {
			e, err = explain.Named(c, from, to, m)
		}
		if err == nil && lookUp {
			err = e.Certify(func(source *attest.Source, url string) attest.Yield { return stir.Fetch(cmd.Context(), source, url) })
		}
		if err == nil && lookUp {
			err = e.LookUp(func(service *conf.CallingName, number mapping.Number) (mapping.NameEntry, interwork.NameResult, error) {
				return cnam.Ask(cmd.Context(), service, number)
			})
		}
		if err != nil {
			return err
		}
		return printResult(cmd, e, asJSON)
	}
	return cmd
}

func addPolicyFlags(flags *pflag.FlagSet) *explain.Policy {
	for _, f := range explain.PolicyFlags {
		if f.Boolean {
			flags.Bool(f.Name, false, f.Usage)
		} else {
			flags.String(f.Name, "", f.Usage)
		}
	}
	p := &explain.Policy{Given: map[string]string{}}
	flags.StringVar(&p.Country, "country-code", "44", "the country `CODE` of national numbers on the caller's trunk")
	flags.StringVar(&p.Variant, "variant", "itu", "the ISUP `VARIANT` of both trunks: itu, uk or ansi")
	return p
}

// readPolicyFlags notes the flags that were given, and names the first, if there is one.
func readPolicyFlags(flags *pflag.FlagSet, p *explain.Policy) (first string) {
	names := []string{"country-code", "variant"}
	for _, f := range explain.PolicyFlags {
		if names = append(names, f.Name); flags.Changed(f.Name) {
			p.Given[f.Name] = flags.Lookup(f.Name).Value.String()
		}
	}
	if i := slices.IndexFunc(names, flags.Changed); i >= 0 {
		return names[i]
	}
	return ""
}

func printResult(cmd *cobra.Command, result fmt.Stringer, asJSON bool) error {
	if !asJSON {
		_, err := fmt.Fprint(cmd.OutOrStdout(), result)
		return err
	}
	out := json.NewEncoder(cmd.OutOrStdout())
	out.SetEscapeHTML(false)
	out.SetIndent("", "  ")
	return out.Encode(result)
}
