package conf_test

import (
	"os"
	"path/filepath"
	"testing"

	"tandem/conf"
)

func TestRecordFolders(t *testing.T) {
	fresh, used := t.TempDir(), t.TempDir()
	if err := os.Mkdir(filepath.Join(used, "auto"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{fresh + "/london.yaml", "auto", fresh + "/london.records"},
		{fresh + "/london.yaml", "./auto", fresh + "/auto"},
		{used + "/london.yaml", "auto", used + "/auto"},
		{"/etc/tandem/tandem.yaml", "auto", "/var/lib/tandem/tandem.records"},
	} {
		if got, err := withState(c[0], "off\nrecords: {dir: "+c[1]+"}"); err != nil || got.Records.Dir != c[2] {
			t.Errorf("%v gave %+v, %v", c, got, err)
		}
	}

	// tandem records must look where the gateway writes.
	file := filepath.Join(fresh, "london.yaml")
	if err := os.WriteFile(file, []byte("country_code: 44\nrecords: {dir: auto}"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, _, err := conf.LoadRecords(file); err != nil || got.Dir != fresh+"/london.records" {
		t.Errorf("LoadRecords gave %+v, %v", got, err)
	}
}
