package metrics_test

import (
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
)

func TestMetricsOfASilentMediaGateway(t *testing.T) {
	deaf, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(t, err)
	defer deaf.Close()
	s := admintest.Start(t)
	media := fmt.Sprintf(`h248: %q, termination: "tdm/{cic}", timeout: 300ms, audit: 100ms`, deaf.LocalAddr())
	rig.Must(t, s.Reconfigure(strings.Replace(s.YAML, `static: "127.0.0.1:20000"`, media, 1)))
	for _, line := range []string{
		`alarms{kind="media_gateway_down"} 1`, `media_gateway_up{gateway="@"} 0`, `media_gateway_connections{gateway="@"} 0`,
		`media_gateway_endpoints_out_of_service{gateway="@"} 30`, `media_gateway_commands_total{gateway="@",protocol="h248"} [1-9]\d*`,
		`media_gateway_command_faults_total{fault="repeated",gateway="@"} [1-9]\d*`,
		`media_gateway_command_faults_total{fault="unanswered",gateway="@"} [1-9]\d*`,
		`media_gateway_command_faults_total{fault="refused",gateway="@"} 0`, `bad_input_total{protocol="h248"} 0`,
	} {
		want := regexp.MustCompile("(?m)^tandem_" + strings.ReplaceAll(line, "@", deaf.LocalAddr().String()) + "$")
		peer.Await(t, line, func() bool { return want.MatchString(s.Do("GET /metrics", "").Body) })
	}
}
