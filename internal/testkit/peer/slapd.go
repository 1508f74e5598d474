package peer

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// The directory of a Slapd, and who may read it.
const (
	SlapdSuffix   = "dc=example,dc=net"
	SlapdUser     = "cn=tandem," + SlapdSuffix
	SlapdPassword = "open sesame 0451"
)

// slapdConfig has a schema of the attributes in ATIS-1000067 6.1, under the
// enterprise number that is kept for documentation (RFC 5612).
const slapdConfig = `include /etc/ldap/schema/core.schema
attributetype ( 1.3.6.1.4.1.32473.1.1 NAME 'en' SUP name )
attributetype ( 1.3.6.1.4.1.32473.1.2 NAME 'enpi' SYNTAX 1.3.6.1.4.1.1466.115.121.1.27 )
attributetype ( 1.3.6.1.4.1.32473.1.3 NAME 'zip' SUP name )
attributetype ( 1.3.6.1.4.1.32473.1.4 NAME 'fli' SUP name )
objectclass ( 1.3.6.1.4.1.32473.2.1 NAME 'line' STRUCTURAL MUST telephoneNumber MAY ( en $ gn $ enpi $ zip $ fli $ l ) )
modulepath /usr/lib/ldap
moduleload back_mdb
pidfile %[1]s/slapd.pid
TLSCertificateFile %[2]s
TLSCertificateKeyFile %[3]s
database mdb
dbnosync
directory %[1]s
suffix "` + SlapdSuffix + `"
rootdn "` + SlapdUser + `"
rootpw "` + SlapdPassword + `"
access to * by anonymous auth
`

// A Slapd is OpenLDAP's server on loopback: LDAP on Port, and LDAPS on the next.
type Slapd struct {
	*Process
	Port int

	config string
}

// StartSlapd serves the entries of an LDIF text, with a certificate and key from PEM files.
func StartSlapd(t testing.TB, ldif, cert, key string) *Slapd {
	t.Helper()
	dir := t.TempDir()
	s := &Slapd{Port: FreePort(t), config: filepath.Join(dir, "slapd.conf")}
	entries := filepath.Join(dir, "entries.ldif")
	for file, text := range map[string]string{
		s.config: fmt.Sprintf(slapdConfig, dir, cert, key),
		entries:  "dn: " + SlapdSuffix + "\nobjectClass: dcObject\nobjectClass: organization\no: Example\n\n" + ldif,
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if out, err := exec.Command(Need(t, "slapadd", "slapd"), "-f", s.config, "-l", entries).CombinedOutput(); err != nil {
		t.Fatalf("slapadd: %v\n%s", err, out)
	}
	s.Restart(t)
	return s
}

// Restart starts the server again after Kill. Its Output is a log of each operation.
func (s *Slapd) Restart(t testing.TB) {
	t.Helper()
	s.Process = Start(t, Need(t, "slapd", "slapd"), "-d", "stats", "-f", s.config,
		"-h", fmt.Sprintf("ldap://127.0.0.1:%d ldaps://127.0.0.1:%d", s.Port, s.Port+1))
	Await(t, "slapd to listen", func() bool {
		if s.Exited() {
			t.Fatal("slapd has ended")
		}
		c, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", s.Port+1)) // the last to be opened
		return err == nil && c.Close() == nil
	})
}
