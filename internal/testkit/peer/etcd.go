package peer

import (
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

// An Etcd is a cluster of three members on one address.
type Etcd struct {
	Members   [3]*Process
	Endpoints []string
	// Options are what etcdctl needs to be let in.
	Options []string

	t    testing.TB
	args [3][]string
}

// StartEtcd runs a cluster on a loopback address, or one in a network that the test has made.
// If it is given a certificate, a key and an authority, its clients must use TLS and show a certificate.
func StartEtcd(t testing.TB, host string, certKeyCA ...string) *Etcd {
	t.Helper()
	e, scheme := &Etcd{t: t}, "http"
	var secure []string
	if f := certKeyCA; len(f) > 0 {
		scheme, secure = "https", []string{"--cert-file", f[0], "--key-file", f[1], "--trusted-ca-file", f[2], "--client-cert-auth"}
		e.Options = []string{"--cert", f[0], "--key", f[1], "--cacert", f[2]}
	}
	var cluster []string
	for i := range e.args {
		port := FreePort(t)
		client, member := fmt.Sprintf("%s://%s:%d", scheme, host, port), fmt.Sprintf("http://%s:%d", host, port+1)
		e.Endpoints, cluster = append(e.Endpoints, client), append(cluster, fmt.Sprintf("m%d=%s", i, member))
		e.args[i] = append([]string{
			"--name", fmt.Sprint("m", i), "--data-dir", t.TempDir(), "--logger", "zap", "--log-level", "warn", "--enable-grpc-gateway=false",
			"--listen-client-urls", client, "--advertise-client-urls", client, "--listen-peer-urls", member, "--initial-advertise-peer-urls", member,
		}, secure...)
	}
	for i := range e.args {
		e.args[i] = append(e.args[i], "--initial-cluster", strings.Join(cluster, ","))
		e.Run(i)
	}
	e.Leader()
	return e
}

// Run starts a member, as after its Kill.
func (e *Etcd) Run(member int) {
	e.Members[member] = Start(e.t, Need(e.t, "etcd", "etcd-server"), e.args[member]...)
}

// List returns the endpoints as a configuration has them.
func (e *Etcd) List() string { return `["` + strings.Join(e.Endpoints, `", "`) + `"]` }

func (e *Etcd) try(endpoints []string, args ...string) ([]byte, error) {
	options := append([]string{"--endpoints", strings.Join(endpoints, ","), "--command-timeout", "30s", "--dial-timeout", "30s"}, e.Options...)
	return exec.Command(Need(e.t, "etcdctl", "etcd-client"), append(options, args...)...).Output()
}

// Succeeds runs etcdctl, and reports whether it does.
func (e *Etcd) Succeeds(args ...string) bool {
	_, err := e.try(e.Endpoints, args...)
	return err == nil
}

// Control runs etcdctl, and returns what it printed.
func (e *Etcd) Control(args ...string) string {
	e.t.Helper()
	out, err := e.try(e.Endpoints, args...)
	if failure, is := errors.AsType[*exec.ExitError](err); is {
		e.t.Fatalf("etcdctl %v: %s", args, failure.Stderr)
	}
	return string(out)
}

// Leader waits until the members that are running have one, and returns it.
func (e *Etcd) Leader() (member int) {
	e.t.Helper()
	Await(e.t, "etcd to have a leader", func() bool {
		for member = range e.Members {
			if e.Members[member].Exited() {
				continue
			}
			var all []struct {
				Status struct {
					Leader uint64
					Header struct {
						Member uint64 `json:"member_id"`
					}
				}
			}
			out, _ := e.try(e.Endpoints[member:member+1], "endpoint", "status", "-w", "json")
			if json.Unmarshal(out, &all) == nil && len(all) == 1 && all[0].Status.Leader == all[0].Status.Header.Member {
				return true
			}
		}
		return false
	})
	return member
}
