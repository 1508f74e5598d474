package conf

import (
	"fmt"
	"strings"
	"testing"
)

// Each route is compared with all that have its prefix, which must stop once no more faults are told.
func TestARouteRepeatedVeryOftenIsRefused(t *testing.T) {
	_, err := Parse("tandem.yaml", []byte(`version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:5060"}
trunks: {name: a, sip: {peers: "udp://127.0.0.1:5061"}}
routes: [&r {to: a}`+strings.Repeat(",*r", 50_000)+"]"))
	if !strings.Contains(fmt.Sprint(err), "already routes calls from a") {
		t.Errorf("%.200v", err)
	}
}
