package metrics_test

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"tandem/conf"
	"tandem/internal/admin/metrics"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/released"
	"tandem/internal/testkit/rig"
	"tandem/interwork"
	"tandem/mapping"
)

func TestMetricsFollowTheTraffic(t *testing.T) {
	s := admintest.Start(t)
	scrape := func() string { return s.Do("GET /metrics", "").Body }
	expect := func(lines ...string) {
		t.Helper()
		text := scrape()
		for _, line := range lines {
			if !strings.Contains(text, "\n"+line+"\n") {
				t.Errorf("no line is %s", line)
			}
		}
		if strings.Contains(text, "1632960") || strings.Contains(text, "79460777") {
			t.Error("a telephone number is in the metrics")
		}
	}
	expect(`tandem_calls_total{result="answered",trunk="core"} 0`, `tandem_bad_input_total{protocol="sip"} 0`, `tandem_ready 1`,
		`tandem_bad_input_total{protocol="sccp"} 0`, `tandem_irregular_input_total{protocol="isup"} 0`)

	s.Complete(admintest.Caller)
	s.Complete(admintest.Caller)
	s.FromParis("abc", admintest.Secret)
	s.AwaitIdle()
	s.SendRaw("INVITE nonsense\r\n\r\n")
	s.Dial(admintest.Callee, admintest.Caller)
	rig.Must(t, s.Reload())
	if s.Reconfigure("version: 0") == nil {
		t.Fatal("a broken file was loaded")
	}
	expect(
		`tandem_calls_total{result="answered",trunk="core"} 2`, `tandem_calls_total{result="failed",trunk="paris"} 1`,
		`tandem_calls_total{result="answered",trunk="exchange"} 0`, `tandem_egress_calls_total{result="answered",trunk="exchange"} 2`,
		`tandem_call_setup_seconds_count{trunk="exchange"} 2`, `tandem_call_transit_seconds_count{trunk="core"} 2`,
		// Table 6.5.1.2A has both numbers present, Available and reliable in row 16.
		`tandem_cli_decisions_total{category="a",row="16",rule="NC1",trunk="core"} 2`,
		`tandem_screening_hits_total{finding="uk_from_abroad",trunk="paris"} 1`, `tandem_screening_hits_total{finding="invalid",trunk="paris"} 0`,
		`tandem_release_causes_total{cause="16",direction="in",trunk="core"} 2`, `tandem_release_causes_total{cause="16",direction="out",trunk="exchange"} 2`,
		`tandem_release_causes_total{cause="3",direction="in",trunk="paris"} 1`, `tandem_gateway_releases_total{reason="no_route",trunk="paris"} 1`,
		`tandem_active_calls 1`, `tandem_trunk_active_calls{trunk="exchange"} 1`,
		`tandem_circuits{state="idle",trunk="exchange"} 29`, `tandem_circuits{state="outgoing",trunk="exchange"} 1`,
		`tandem_link_state{link="stp1",network="national",state="active"} 1`, `tandem_link_state{link="stp1",network="national",state="closed"} 0`,
		`tandem_destination_available{network="national",point_code="200"} 1`, `tandem_sip_peers{state="up",trunk="core"} 1`,
		`tandem_bad_input_total{protocol="sip"} 1`, `tandem_alarms{kind="reload_failed"} 1`, `tandem_panics_total 0`,
		`tandem_reloads_total{result="succeeded"} 1`, `tandem_reloads_total{result="failed"} 1`,
	)

	rig.Must(t, s.Reconfigure(s.YAML+"records: {dir: records}\n"))
	s.Complete(admintest.Caller)
	peer.Await(t, "the record", func() bool { return strings.Contains(scrape(), "\ntandem_records_written_total 1\n") })
	if problems, err := promlint.New(strings.NewReader(scrape())).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("against Prometheus's conventions: %v, %v", problems, err)
	}
	expect(`tandem_link_disabled{link="stp1",network="national"} 0`, `tandem_link_lost_total{link="stp1",network="national"} 0`,
		`tandem_destination_discarded_total{network="national",point_code="200"} 0`)
	s.Far.Close()
	peer.Await(t, "the link's loss", func() bool { return strings.Contains(scrape(), "\ntandem_ready 0\n") })
	expect(`tandem_link_state{link="stp1",network="national",state="active"} 0`, `tandem_trunk_ready{trunk="exchange"} 0`)
	s.Do("POST /api/v1/links/stp1/disable", "")
	expect(`tandem_link_disabled{link="stp1",network="national"} 1`)
}

func TestDocsAndAlertsNameRealMetrics(t *testing.T) {
	const reference = "../../../docs/reference/metrics.md"
	names := slices.Sorted(maps.Keys(metrics.Labels()))
	pages, err := filepath.Glob("../../../docs/*/*.md")
	rig.Must(t, err)
	top, err := filepath.Glob("../../../*.md")
	rig.Must(t, err)
	mention := regexp.MustCompile(`\b(tandem_[a-z][a-z_]*?)(_bucket|_sum|_count)?\b`)
	for _, file := range slices.Concat(pages, top, []string{"../../../packaging/prometheus/alerts.yml"}) {
		text, err := os.ReadFile(file)
		rig.Must(t, err)
		for _, m := range mention.FindAllStringSubmatch(string(text), -1) {
			if !slices.Contains(names, m[1]) {
				t.Errorf("%s names %s, which is not a metric", file, m[0])
			}
		}
	}
	text, err := os.ReadFile(reference)
	rig.Must(t, err)
	for _, name := range names {
		if !strings.Contains(string(text), "| `"+name+"` |") {
			t.Errorf("%s lacks %s", reference, name)
		}
	}
}

func TestReleasedMetrics(t *testing.T) {
	var found []string
	for name, labels := range metrics.Labels() {
		found = append(found, name+labels)
	}
	released.Check(t, "metrics.txt", found)
}

func answeredCall() *interwork.Record {
	now := time.Now()
	return &interwork.Record{
		Started: now, Sent: now, Answered: now.Add(time.Second), Ended: now.Add(time.Minute),
		In: interwork.Side{Trunk: &conf.Trunk{Name: "paris"}}, Out: interwork.Side{Trunk: &conf.Trunk{Name: "core"}},
		Decided: true, CLI: mapping.Decision{Row: 14, Findings: mapping.UKFromAbroad},
	}
}

func TestACallAllocatesNothing(t *testing.T) {
	ended, r := metrics.Observer(), answeredCall()
	if n := testing.AllocsPerRun(100, func() { ended(r) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkCall(b *testing.B) {
	ended, r := metrics.Observer(), answeredCall()
	for b.Loop() {
		ended(r)
	}
}
