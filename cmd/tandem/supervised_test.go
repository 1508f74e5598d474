package main

import (
	"context"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/gateway"
	"tandem/internal/service/systemd"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
)

func TestSystemdHearsEachRoleAndAStuckLoop(t *testing.T) {
	t.Chdir(t.TempDir()) // a socket's path must be short
	socket, err := net.ListenPacket("unixgram", "notify")
	rig.Must(t, err)
	defer socket.Close()
	t.Setenv("NOTIFY_SOCKET", "notify")
	t.Setenv("WATCHDOG_USEC", "40000")
	t.Setenv("WATCHDOG_PID", "")
	hear := func(want string) string {
		t.Helper()
		rig.Must(t, socket.SetDeadline(time.Now().Add(peer.Patience)))
		for buffer := make([]byte, 4096); ; {
			n, _, err := socket.ReadFrom(buffer)
			if err != nil {
				t.Fatalf("waiting for %q: %v", want, err)
			}
			if report := string(buffer[:n]); strings.Contains(report, want) {
				return report
			}
		}
	}
	c, err := conf.Parse(filepath.Join(t.TempDir(), "t.yaml"), []byte(`{version: 1, country_code: 44, network_number: "+448979990000",
 sip: {listen: "udp://127.0.0.1:0"}, trunks: [{name: a, sip: {peers: "udp://127.0.0.1:9"}}], routes: [{to: a}], state: {dir: auto}}`))
	rig.Must(t, err)
	first, second := gateway.New(c, slog.New(slog.DiscardHandler)), gateway.New(c, slog.New(slog.DiscardHandler))
	defer first.Close()
	defer second.Close()
	rig.Must(t, first.Stand(t.Context(), gateway.StartUp))

	manager := systemd.Start()
	defer manager.Close()
	manager.Watch(supervised{second})
	if report := hear("changing role"); strings.Contains(report, "READY") {
		t.Errorf("ready before it had a role: %q", report)
	}
	ctx, giveUp := context.WithCancel(t.Context())
	stood := make(chan struct{})
	go func() {
		defer close(stood)
		_ = second.Stand(ctx, gateway.StartUp) // its role is heard below
	}()
	defer func() {
		giveUp()
		<-stood
	}()
	if report := hear("READY=1"); !strings.Contains(report, "WATCHDOG=1\nSTATUS=standby") {
		t.Errorf("a standby said %q", report)
	}
	first.Close()
	hear("WATCHDOG=1\nSTATUS=active; calls: 0")
	<-stood

	release := make(chan struct{})
	go second.Loop.Do(func() { <-release })
	func() {
		defer close(release)
		if report := hear("not answering"); strings.Contains(report, "WATCHDOG") {
			t.Errorf("a stuck loop said %q", report)
		}
	}()
	second.Loop.Do(func() { second.Exchange.SetDraining(true) })
	hear("WATCHDOG=1\nSTATUS=active, but draining")
}
