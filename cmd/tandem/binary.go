package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"tandem/conf"
)

// A binary is the path by which this process was started. An upgrade puts another program there.
type binary string

func ownBinary() binary {
	path, err := exec.LookPath(os.Args[0])
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		path, _ = os.Executable()
	}
	return binary(path)
}

// vet makes sure that the program runs, and takes the configuration.
func (b binary) vet(c *conf.Config) error {
	const limit = 20 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	if out, err := exec.CommandContext(ctx, string(b), "check", "-c", c.File).CombinedOutput(); err != nil {
		return fmt.Errorf("no node is standing by, and %s could not take over: %w\n%.2000s", b, err, strings.TrimSpace(string(out)))
	}
	return nil
}

// become returns only if it fails.
func (b binary) become() error {
	signal.Ignore(syscall.SIGHUP) // which would be fatal until the program has begun
	return syscall.Exec(string(b), os.Args, os.Environ())
}
