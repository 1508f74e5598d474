package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestSlipsOnTheCommandLineAreExplained(t *testing.T) {
	for args, want := range map[string]string{
		"check gw.yaml":           "tandem check -c gw.yaml",
		"run gw.yaml":             "tandem run -c gw.yaml",
		"decode":                  "give a message in hex",
		"explain":                 "give a message in hex",
		"explain absent.txt":      "neither a file nor a message",
		"sim --pbx --names a.csv": "--names is for ISUP",
	} {
		if _, err := tandem(t, "", args); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("tandem %s: %v, want %q", args, err, want)
		}
	}
}
