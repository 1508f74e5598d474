package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"tandem/conf"
)

// readTree returns the files under the source tree's root whose paths match a pattern.
func readTree(t *testing.T, pattern string) map[string]string {
	t.Helper()
	t.Chdir(sourceRoot)
	wanted, files := regexp.MustCompile(pattern), map[string]string{}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && wanted.MatchString(path) {
			var text []byte
			text, err = os.ReadFile(path)
			files[path] = string(text)
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("no files match %s: %v", pattern, err)
	}
	return files
}

var sourceRoot, _ = filepath.Abs("../..")

const manual = `^(README|docs/.*)\.md$`

func matches(text, pattern string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

func blocks(text, language string) []string { return matches(text, "(?s)```"+language+"\n(.*?)```") }

// Each example is laid over examples/tandem.yaml, a section at a time.
func TestConfigurationsInTheManualAreValid(t *testing.T) {
	base := readTree(t, `^examples/tandem.yaml$`)["examples/tandem.yaml"]
	for page, text := range readTree(t, manual) {
		for _, block := range blocks(text, "yaml") {
			if strings.HasPrefix(block, "# prometheus.yml") {
				continue
			}
			var whole, part map[string]yaml.Node
			if err := errors.Join(yaml.Unmarshal([]byte(base), &whole), yaml.Unmarshal([]byte(block), &part)); err != nil {
				t.Errorf("%s: %v\n%s", page, err, block)
				continue
			}
			if _, scenario := part["tests"]; scenario {
				file := filepath.Join(t.TempDir(), "scenario.yaml")
				_ = os.WriteFile(file, []byte(block), 0o600)
				if _, err := tandem(t, "", "sim --check "+file); err != nil {
					t.Errorf("%s: %v", page, err)
				}
				continue
			}
			if err := checkOverlay(whole, part); err != nil {
				t.Errorf("%s: %v\n%s", page, err, block)
			}
		}
	}
}

func checkOverlay(whole, part map[string]yaml.Node) error {
	if media, ok := part["media"]; ok { // part of one trunk
		var trunks yaml.Node
		isup := map[string]string{"network": "national", "point_code": "200", "circuits": "1-30"}
		if err := trunks.Encode([]map[string]any{{"name": "t", "isup": isup, "media": &media}}); err != nil {
			return err
		}
		part = map[string]yaml.Node{"trunks": trunks}
	}
	maps.Copy(whole, part)
	_, hasRoutes := part["routes"]
	trunks, hasTrunks := part["trunks"]
	if hasTrunks && !hasRoutes {
		var named []struct{ Name string }
		var routes yaml.Node
		if err := trunks.Decode(&named); err != nil {
			return err
		}
		if err := routes.Encode(map[string]string{"to": named[0].Name}); err != nil {
			return err
		}
		whole["routes"] = routes
	}
	text, err := yaml.Marshal(whole)
	if err != nil {
		return err
	}
	_, err = conf.Parse("examples/manual.yaml", text)
	problems, ok := errors.AsType[conf.Problems](err)
	if !ok {
		return err
	}
	// Keys, tokens and passwords are the reader's own.
	absent := regexp.MustCompile("no such file or directory|is not set")
	if problems = slices.DeleteFunc(problems, func(p conf.Problem) bool { return absent.MatchString(p.Text) }); len(problems) > 0 {
		return problems
	}
	return nil
}

// Every command's flags are parsed, and those that need no network or other file are run.
func TestCommandsInTheManualWork(t *testing.T) {
	makefile := readTree(t, `^Makefile$`)["Makefile"]
	for page, text := range readTree(t, manual) {
		for _, block := range blocks(text, "sh") {
			block = strings.ReplaceAll(block, "\\\n", " ")
			for _, target := range matches(block, `(?m)^(?:sudo )?make (\w+)`) {
				if !strings.Contains(makefile, "\n"+target+":") {
					t.Errorf("%s: there is no make %s", page, target)
				}
			}
			for _, line := range matches(block, `(?m)^(?:sudo )?(?:bin/)?tandem ([^#|>&\n]*)`) {
				if err := tryCommand(t, line); err != nil {
					t.Errorf("%s: tandem %s: %v", page, line, err)
				}
			}
		}
	}
}

func tryCommand(t *testing.T, line string) error {
	var words []string
	for _, word := range matches(line, `("[^"]*"|'[^']*'|\S+)`) {
		words = append(words, strings.Trim(word, `"'`))
	}
	root := rootCommand()
	root.InitDefaultCompletionCmd()
	cmd, args, err := root.Find(words)
	if err != nil {
		return err
	}
	if err := cmd.ParseFlags(args); err != nil {
		return err
	}
	if err := cmd.ValidateArgs(cmd.Flags().Args()); err != nil {
		return err
	}
	readersOwn := func(word string) bool { return filepath.Ext(word) != "" && !strings.HasPrefix(word, "examples/") }
	if slices.Contains([]string{"check", "explain", "decode", "version"}, cmd.Name()) && !slices.ContainsFunc(words, readersOwn) {
		if out, err := tandem(t, "", strings.Join(words, " ")); err != nil || out == "" {
			return fmt.Errorf("printed %q: %w", out, err)
		}
	}
	return nil
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages := readTree(t, manual)
	for page, text := range pages {
		for _, link := range matches(text, `\]\(([^):]+)\)`) {
			file, anchor, _ := strings.Cut(link, "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			headed := slices.ContainsFunc(matches(pages[target], `(?m)^#+ (.*)`), func(heading string) bool {
				return anchor == regexp.MustCompile(`[^\w-]`).ReplaceAllString(strings.ToLower(strings.ReplaceAll(heading, " ", "-")), "")
			})
			if _, err := os.Stat(target); err != nil || anchor != "" && !headed {
				t.Errorf("%s: %s leads nowhere", page, link)
			}
		}
		if page != "README.md" && !strings.Contains(pages["README.md"], "("+page+")") {
			t.Errorf("the README does not list %s", page)
		}
	}
}

func joined(files map[string]string) string {
	var all strings.Builder
	for _, text := range files {
		all.WriteString(text)
	}
	return all.String()
}

func TestManualAgreesWithTheSource(t *testing.T) {
	docs, tests := joined(readTree(t, manual)), joined(readTree(t, `_test\.go$`))
	for _, name := range matches(docs, "`((?:Test|Benchmark|Fuzz)\\w+)") {
		if !strings.Contains(tests, "func "+name+"(") {
			t.Errorf("the manual names %s, which does not exist", name)
		}
	}
	for _, key := range matches(joined(readTree(t, `^conf/.*\.go$`)), `\.(?:Get|Need)\("(\w+)"[,)]`) {
		if !regexp.MustCompile("[`. {]" + key + "[`.:]").MatchString(docs) {
			t.Errorf("the manual does not describe the key %s", key)
		}
	}
	for _, alarm := range alarmKinds(t) {
		if !strings.Contains(docs, "`"+alarm+"`") {
			t.Errorf("the manual does not describe the alarm %s", alarm)
		}
	}
}

// alarmKinds finds the alarms in the source, where each is a constant or in a table.
func alarmKinds(t *testing.T) (kinds []string) {
	for _, declared := range matches(joined(readTree(t, `\.go$`)), `\bAlarmKind( = "\w+"|\{[^}]*\})`) {
		kinds = append(kinds, matches(declared, `"(\w+)"`)...)
	}
	return kinds
}

func TestInitWritesAValidFileOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := tandem(t, "", "init"); err != nil {
		t.Fatal(err)
	}
	if out, err := tandem(t, "", "check -c tandem.yaml"); err != nil || strings.Contains(out, "warning") {
		t.Errorf("%v\n%s", err, out)
	}
	if _, err := tandem(t, "", "init"); err == nil || !strings.Contains(err.Error(), "exists already") {
		t.Errorf("a second init: %v", err)
	}
}
