package released_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/released"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
	"tandem/internal/tool/sim"
	"tandem/isup"
	"tandem/mapping"
)

// The file has every key, and one that has gone would be refused as unknown.
func TestReleasedConfigurationOpens(t *testing.T) {
	dir := t.TempDir()
	rig.Must(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	ca := siptest.NewAuthority(t)
	cert, key := ca.Save(ca.Issue("gw.example.net"))
	rig.Must(t, os.Rename(cert, filepath.Join(dir, "gw.crt")))
	rig.Must(t, os.Rename(key, filepath.Join(dir, "gw.key")))
	const secret = "a-secret-for-tests-only"
	rig.Must(t, os.WriteFile(filepath.Join(dir, "secret"), []byte(secret+"\n"), 0o600))
	t.Setenv("SECRET", secret)

	c, err := conf.Load(filepath.Join(dir, "tandem.yaml"))
	rig.Must(t, err)
	paris, office := c.Trunk("paris"), c.Trunk("office")
	for what, right := range map[string]bool{
		"a point code":      c.Networks[0].PointCode == 100 && c.Networks[1].PointCode == 245<<16|16<<8|1,
		"circuits":          len(paris.Circuits()) == 30,
		"a list":            paris.CLI.Screening.DoNotOriginate.Has("+442079460001"),
		"a national number": office.CLI.NetworkNumber == "+441632960100",
		"a default role":    c.Trunk("plain").CLI.Role == mapping.Foreign && !c.Trunk("plain").CLI.RespectsPrivacy,
		"a secret":          c.Admin.Token == secret && c.Trace.HEP.Password == secret,
		"a size and a time": c.Records.MaxFileSize == 50_000_000 && c.Records.Keep == 90*24*time.Hour,
		"a route":           c.Routes[1].Rewrite("8123") == "+441632960123",
	} {
		if !right {
			t.Errorf("%s has changed its meaning", what)
		}
	}
}

func TestReleasedScenarioOpens(t *testing.T) {
	s, err := sim.Load("testdata/v1/scenario.yaml", isup.UK)
	rig.Must(t, err)
	if len(s.Tests) != 3 {
		t.Errorf("%d tests", len(s.Tests))
	}
}

func TestReleasedRecordsKeepEveryField(t *testing.T) {
	for _, line := range released.List(t, "v1/calls.jsonl") {
		var call records.Call
		rig.Must(t, json.Unmarshal([]byte(line), &call))
		wantWithin(t, []byte(line), call)
	}
}

// within reports whether a JSON value is the same as another, but for added fields.
func within(was, is any) bool {
	switch was := was.(type) {
	case map[string]any:
		is, _ := is.(map[string]any)
		for key := range was {
			if !within(was[key], is[key]) {
				return false
			}
		}
		return true
	case []any:
		is, _ := is.([]any)
		return slices.EqualFunc(was, is, within)
	}
	return was == is
}
