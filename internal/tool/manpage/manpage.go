// Package manpage writes manual pages from the commands' own help. cobra's
// generator would read that help as Markdown, and lose its * and <.
package manpage

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Write puts a page for a command, and for each below it, in a folder.
func Write(folder string, cmd *cobra.Command, version string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(folder, name(cmd)+".1"), []byte(render(cmd, version)), 0o644); err != nil {
		return err
	}
	for _, sub := range children(cmd) {
		if err := Write(folder, sub, version); err != nil {
			return err
		}
	}
	return nil
}

func name(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

func children(cmd *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return !c.IsAvailableCommand() })
}

var (
	specials = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\t", "  ")
	request  = regexp.MustCompile(`(?m)^\.`)
)

// escape keeps text from being read as roff, and as it must be typed.
func escape(text string) string { return request.ReplaceAllString(specials.Replace(text), `\&.`) }

type page struct{ strings.Builder }

func (p *page) printf(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func render(cmd *cobra.Command, version string) string {
	var p page
	p.printf(".TH %s 1 \"\" \"%s %s\"\n.nh\n.ad l", escape(strings.ToUpper(name(cmd))), cmd.Root().Name(), escape(version))
	p.printf(".SH NAME\n%s \\- %s", escape(name(cmd)), escape(cmd.Short))
	usage := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		usage = cmd.CommandPath() + " COMMAND [flags]"
	}
	p.printf(".SH SYNOPSIS\n\\fB%s\\fR%s", escape(cmd.CommandPath()), escape(strings.TrimPrefix(usage, cmd.CommandPath())))
	p.printf(".SH DESCRIPTION")
	p.paragraphs(cmp.Or(cmd.Long, cmd.Short+"."))
	for i, sub := range children(cmd) {
		if i == 0 {
			p.printf(".SH COMMANDS")
		}
		p.printf(".TP\n.BR %s (1)\n%s", escape(name(sub)), escape(sub.Short))
	}
	p.flags("OPTIONS", cmd.NonInheritedFlags())
	p.flags("COMMON OPTIONS", cmd.InheritedFlags())
	if cmd.Example != "" {
		p.printf(".SH EXAMPLES")
		p.paragraphs(cmd.Example)
	}
	p.printf(".SH SEE ALSO")
	if cmd.HasParent() {
		p.printf(".BR %s (1)\n.PP", escape(name(cmd.Parent())))
	}
	p.printf("The manual, in\n.I share/doc/%s/docs\nunder /usr or /usr/local.", cmd.Root().Name())
	return p.String()
}

// paragraphs fills prose, and leaves what is indented as it is.
func (p *page) paragraphs(text string) {
	for paragraph := range strings.SplitSeq(strings.Trim(text, "\n"), "\n\n") {
		if paragraph = escape(paragraph); strings.Contains("\n"+paragraph, "\n ") {
			p.printf(".PP\n.EX\n%s\n.EE", paragraph)
		} else {
			p.printf(".PP\n%s", paragraph)
		}
	}
}

func (p *page) flags(heading string, flags *pflag.FlagSet) {
	if flags.HasAvailableFlags() {
		p.printf(".SH %s", heading)
	}
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		names := "--" + f.Name
		if f.Shorthand != "" {
			names = "-" + f.Shorthand + ", " + names
		}
		if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		p.printf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", escape(names), escape(value), escape(usage))
	})
}
