// Package tree finds the source tree for tests.
package tree

import (
	"os"
	"path/filepath"
)

// root is found before any test can change the working directory.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Root returns the directory of the source tree.
func Root() string { return root }
