package peer

import (
	"os"
	"path/filepath"
	"testing"
)

// StartKamailio runs Kamailio from the text of its configuration, and waits
// until it has the port. The text must listen on loopback only. Further
// arguments go on its command line, as "-m", "512" does for more memory.
func StartKamailio(t testing.TB, port int, config string, args ...string) *Process {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "kamailio.cfg")
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	// It forks its workers but stays in the foreground, and keeps its files in dir.
	p := Start(t, Need(t, "kamailio", "kamailio"), append([]string{"-DD", "-E", "-f", file, "-w", dir, "-Y", dir}, args...)...)
	Await(t, "Kamailio to listen", func() bool {
		if p.Exited() {
			t.Fatal("Kamailio has ended: are the Debian packages of its modules installed?")
		}
		return Bound(port)
	})
	return p
}
