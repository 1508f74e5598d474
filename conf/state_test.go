package conf_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/conf"
)

func withState(file, state string) (*conf.Config, error) {
	return conf.Parse(file, []byte(`version: 1
country_code: 44
network_number: "+448979990000"
trunks: [{name: core, sip: {peers: "udp://127.0.0.1:5070"}}]
routes: [{from: core, to: core}]
state: `+state))
}

func TestStateFolders(t *testing.T) {
	for _, c := range [][3]string{
		{"/srv/gw/london.yaml", "auto", "/srv/gw/london.state"},
		{"/etc/tandem/tandem.yaml", "auto", "/var/lib/tandem/tandem.state"},
		{"/srv/gw/london.yaml", "./state", "/srv/gw/state"},
	} {
		if got, err := withState(c[0], "{dir: "+c[1]+"}"); err != nil || got.State.Dir != c[2] {
			t.Errorf("%v gave %+v, %v", c, got, err)
		}
	}
	if c, err := withState("t.yaml", "off"); err != nil || c.State != nil {
		t.Errorf("off gave %+v, %v", c, err)
	}
}

func TestStateInEtcd(t *testing.T) {
	c, err := withState("t.yaml", `{etcd: {endpoints: ["https://etcd.example.net", "HTTPS://[2001:db8::5]:12379/"], group: london, user: u, password: hunter2},
  floating: {address: 192.0.2.1/24, interface: bond0.100}}`)
	if err != nil {
		t.Fatal(err)
	}
	e := c.State.Etcd
	if !slices.Equal(e.Endpoints, []string{"https://etcd.example.net:2379", "https://[2001:db8::5]:12379"}) || e.TLS == nil || !e.Compact ||
		e.Silence != 700*time.Millisecond || e.Password() != "hunter2" || strings.Contains(fmt.Sprintf("%+v %#[1]v", *e), "hunter2") ||
		c.State.Floating.String() != "192.0.2.1/24" {
		t.Errorf("%+v, %+v", c.State, e)
	}
	if c, err = withState("t.yaml", `{etcd: {endpoints: "http://192.0.2.5:2379", group: g}}`); err != nil || !strings.Contains(fmt.Sprint(c.Warnings), "in the clear") {
		t.Errorf("%v, %v", c, err)
	}
}

func TestFaultyState(t *testing.T) {
	const etcd = `{etcd: {group: g, endpoints: `
	for state, want := range map[string]string{
		`{}`: "dir",
		`{dir: a, etcd: {group: g, endpoints: "http://127.0.0.1"}}`: "not both",
		`{etcd: {endpoints: "http://127.0.0.1"}}`:                   "group",
		`{etcd: {endpoints: "http://127.0.0.1", group: a/b}}`:       "is not a name",
		etcd + `[]}}`:                                                      "from 1 to 9",
		etcd + `"192.0.2.5:2379"}}`:                                        "write each as https://",
		etcd + `"http://a:2379,http://b:2379"}}`:                           "write each as https://",
		etcd + `"https://u:hunter2@a"}}`:                                   "no user or password",
		etcd + `["http://a", "https://b"]}}`:                               "all http:// or all https://",
		etcd + `"http://a", tls: {ca: x}}}`:                                "no effect",
		etcd + `"https://a", tls: {ca: missing.pem}}}`:                     "missing.pem",
		etcd + `"https://a", user: u}}`:                                    "password_file",
		etcd + `"https://a", password: hunter2}}`:                          "user",
		etcd + `"https://a", takeover_after: 100ms}}`:                      "500ms",
		`{dir: a, floating: {address: 192.0.2.1, interface: e}}`:           "192.0.2.1/24",
		`{dir: a, floating: {address: 192.0.2.0/24, interface: e}}`:        "not an address that a machine can take on",
		`{dir: a, floating: {address: 192.0.2.1/24}}`:                      "interface",
		`{dir: a, floating: {address: 192.0.2.1/24, interface: "eth0:1"}}`: "not an interface's name",
	} {
		if _, err := withState("t.yaml", state); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", state, err, want)
		}
	}
}
