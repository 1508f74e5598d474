package conf

import (
	"strings"
	"testing"
)

func TestDSS1Faults(t *testing.T) {
	const (
		customer = `cli: {role: customer, network_number: "+441632960200"}`
		line     = `connect: "sctp://192.0.2.50:9900", interface_id: 2, channels: "1-15,17-31"`
	)
	for second, want := range map[string]string{
		"dss1: {" + line + "}, " + customer:                               "",
		"dss1: {" + line + "}":                                            "set cli.role to customer",
		"dss1: {<<: {" + line + "}, interface_id: 1}, " + customer:        "trunk first has this interface",
		"dss1: {<<: {" + line + "}, channels: 0-32}, " + customer:         "from 1 to 31",
		"dss1: {" + line + ", heartbeat: 1s}, " + customer:                "uses this association too",
		"dss1: {" + line + ", en_bloc: true, overlap: {}}, " + customer:   "collects no digits",
		"dss1: {" + line + ", timers: {t399: 1s}}, " + customer:           "unknown key",
		"dss1: {interface_id: 1, channels: 1}, " + customer:               ":9900",
		`dss1: {listen: "tcp://192.0.2.1:9900", channels: 1},` + customer: "accept_from is missing",
	} {
		_, err := Parse("test", []byte(`{version: 1, country_code: 44, network_number: "+448979990000", routes: {from: first, to: second},
  trunks: [{name: first, dss1: {<<: {`+line+`}, interface_id: 1}, `+customer+`}, {name: second, `+second+`}]}`))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", second, err, want)
		}
	}
}
