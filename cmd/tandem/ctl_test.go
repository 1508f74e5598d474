package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tandem/internal/admin/api"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
)

// runCtl returns what was printed, errors too, with its spacing made single.
func runCtl(args string) (printed string, status int) {
	var out bytes.Buffer
	cmd := rootCommand()
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	cmd.SetArgs(strings.Fields("ctl " + args))
	if err := cmd.Execute(); err != nil {
		fmt.Fprintln(&out, err)
		status = exitStatus(err)
	}
	return strings.Join(strings.Fields(out.String()), " "), status
}

func expectCtl(t *testing.T, args string, status int, want string) string {
	t.Helper()
	printed, got := runCtl(args)
	if got != status || !strings.Contains(printed, want) {
		t.Errorf("ctl %s: status %d, %q; want %d, %q", args, got, printed, status, want)
	}
	return printed
}

func ctlScene(t *testing.T, settings ...string) *admintest.Scene {
	s := admintest.Start(t, settings...)
	t.Setenv("TANDEM_ADDRESS", s.Admin.URL())
	t.Setenv("TANDEM_TOKEN", "")
	return s
}

func TestCtl(t *testing.T) {
	s := ctlScene(t)
	s.Dial(admintest.Callee, admintest.Secret, "Privacy: id;user")
	s.FromParis("a\u009bb\u202ec", "+33199000001")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"status", 0, "State ready Calls 1 Links 1 of 1 active Trunks 3 of 3 in service"},
		{"links", 0, "stp1 m3ua national active"},
		{"trunks", 0, "exchange isup uk in service 1 29 idle, 1 outgoing"},
		{"calls", 0, "masked (restricted) +441632960123 answered"},
		{"calls --ended --trunk paris", 0, "+33199001234 failed, cause 3"},
		{"call 1", 0, "CLI decided network masked (restricted)"},
		{"call 1", 0, "gateway callee IAM"},
		{"call 2", 0, "Call-ID a\ufffdb\ufffdc"},
		{"block exchange 20-22 30", 0, "exchange 20-22 blocked local block"},
		{"circuits", 0, "exchange 17-19 idle - exchange 20-22 blocked"},
		{"circuits --json", 0, `{ "trunks": [ { "trunk": "exchange", "circuits": [ { "number": 1,`},
		{"unblock exchange 20-22,30", 0, "exchange 30"},
		{"reset exchange 31", 0, "exchange 31"},
		{"reset exchange", 1, "usage: tandem ctl reset TRUNK CIRCUITS"},
		{"block exchange 16", 1, "trunk exchange has no circuit 16"},
		{"block exchange", 1, "circuits:"},
		{"block core", 0, "Trunk core is blocked"},
		{"trunks", 0, "core sip uk blocked"},
		{"block core 1", 1, "blocked whole"},
		{"unblock core all", 0, "Trunk core is unblocked"},
		{"circuits core", 1, "trunk core has no circuits"},
		{"stauts", 1, "unknown command"},
		{"drain --wait 1ms", 1, "with calls in progress: 1"},
		{"release 1 --cause 31", 0, "Released call 1 with cause 31"},
		{"release 1", 1, "not in progress"},
		{"drain --wait 1m", 0, "not ready: draining Calls 0"},
		{"status", 0, "not ready: draining"},
		{"status --wait 1ms", 1, "the gateway is not ready after 1ms"},
		{"resume", 0, "State ready"},
		{"status --wait 1h", 0, "State ready"},
		{"disable stp1 --wait 1ms", 1, "the link is not closed after 1ms"},
		{"disable stp1 --wait 1m", 0, "taken out of service by the operator"},
		{"reload", 0, "trunks 3, routes 2"},
		{"links --json", 0, `"disabled": true`},
		{"disable stp2", 1, `no link is named "stp2"; use one of stp1`},
		{"enable", 1, "usage: tandem ctl enable LINK"},
		{"enable stp1 --wait 1m", 0, "stp1 m3ua national active"},
	} {
		if printed := expectCtl(t, c.args, c.status, c.want); strings.Contains(printed, "79460777") {
			t.Errorf("ctl %s shows the withheld number", c.args)
		}
	}

	rig.Must(t, os.WriteFile(s.Config().File, []byte(s.YAML+"trunsk: 1\n"), 0o600))
	expectCtl(t, "reload", 1, `did you mean "trunks"? the old configuration stays in force`)
	var status api.Status
	rig.Must(t, json.Unmarshal([]byte(expectCtl(t, "--json status", 0, "")), &status))
	if !status.Ready || len(status.Alarms) != 1 || status.Alarms[0].Kind != "reload_failed" {
		t.Errorf("status: %+v", status)
	}
	expectCtl(t, fmt.Sprint("status --address 127.0.0.1:", peer.FreePort(t)), 2, "cannot reach the gateway")
}

func TestCtlStatusWaitsForAGatewayToStart(t *testing.T) {
	path := admintest.Socket(t)
	file := filepath.Join(filepath.Dir(path), "later.yaml")
	rig.Must(t, os.WriteFile(file, fmt.Appendf(nil, "admin: {socket: %q, listen: 127.0.0.1:%d}", path, peer.FreePort(t)), 0o600))
	done := make(chan struct{})
	go func() {
		defer close(done)
		expectCtl(t, "status --wait 1m -c "+file, 0, "State ready")
	}()
	expectCtl(t, "status --wait 50ms -c "+file, 2, "cannot reach the gateway")
	admintest.Start(t, "socket: "+path)
	<-done
}

func TestCtlFindsAndTrustsTheGateway(t *testing.T) {
	ca := siptest.NewAuthority(t)
	for _, name := range []string{"127.0.0.1", "gw1.example.net"} {
		cert, key := ca.Save(ca.Issue(name))
		s := ctlScene(t, "token: "+admintest.Token, fmt.Sprintf("tls: {cert: %q, key: %q}", cert, key))
		address := strings.TrimPrefix(s.Admin.URL(), "https://")
		text, err := os.ReadFile(s.Config().File)
		rig.Must(t, err)
		file, tokenFile := filepath.Join(t.TempDir(), "tandem.yaml"), filepath.Join(t.TempDir(), "token")
		rig.Must(t, os.WriteFile(file, bytes.Replace(text, []byte("listen: 127.0.0.1:0"), []byte("listen: "+address), 1), 0o600))
		rig.Must(t, os.WriteFile(tokenFile, []byte(admintest.Token+"\r\n"), 0o600))

		expectCtl(t, "status -c "+file, 0, "State ready")
		expectCtl(t, "status --token-file "+tokenFile, 2, "--ca FILE")
		if name != "127.0.0.1" {
			expectCtl(t, "status --ca "+ca.File, 2, "a name that the certificate holds")
			continue
		}
		expectCtl(t, "status --ca "+ca.File, 1, "token is missing or wrong")
		expectCtl(t, "status --address "+address+" --ca "+ca.File+" --token-file "+tokenFile, 0, "State ready")
		t.Setenv("TANDEM_TOKEN", admintest.Token)
		expectCtl(t, "status --ca "+ca.File, 0, "State ready")
	}
}

func TestCtlTrace(t *testing.T) {
	s := ctlScene(t)
	file := filepath.Join(t.TempDir(), "calls.pcapng")
	rig.Must(t, os.WriteFile(file, nil, 0o644))
	content := func() string {
		b, _ := os.ReadFile(file)
		return string(b)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		expectCtl(t, "trace --number 0207946 -o "+file, 1, "the gateway ended the trace")
	}()
	peer.Await(t, "the file's header", func() bool { return strings.HasPrefix(content(), "\x0a\x0d\x0d\x0a") })
	s.Complete(admintest.Caller)
	s.Complete(admintest.Secret)
	peer.Await(t, "the call", func() bool { return strings.Contains(content(), "BYE sip:") })
	s.Admin.Close()
	<-done
	info, err := os.Stat(file)
	rig.Must(t, err)
	if !strings.Contains(content(), admintest.Secret) || strings.Contains(content(), admintest.Caller) || info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v, content %q", info.Mode(), content())
	}
	if strings.Contains(s.Log.String(), "7946") {
		t.Error("the number was logged")
	}
}

func TestCtlUsesTheSocket(t *testing.T) {
	path := admintest.Socket(t)
	s := ctlScene(t, "socket: "+path)
	expectCtl(t, "status", 0, "State ready")
	expectCtl(t, "drain", 1, "need the socket "+path)
	for _, flags := range []string{"--address " + path, "--address unix://" + path, "-c " + s.Config().File} {
		expectCtl(t, "resume "+flags, 0, "State ready")
	}
	t.Setenv("TANDEM_ADDRESS", path)
	expectCtl(t, "resume", 0, "State ready")
	expectCtl(t, "status --address "+path+"2", 2, "cannot reach the gateway at "+path+"2: connect: no such file")
	expectCtl(t, "status --address /"+strings.Repeat("x", 200), 1, "a socket's path can have")

	// A file that names a socket, before the restart that makes it.
	file := filepath.Join(filepath.Dir(path), "next.yaml")
	rig.Must(t, os.WriteFile(file, []byte("admin: {socket: auto, listen: "+strings.TrimPrefix(s.Admin.URL(), "http://")+"}"), 0o600))
	expectCtl(t, "status -c "+file, 0, "State ready")
}
