//go:build interop

package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"tandem/internal/cnam"
	"tandem/internal/sipwire"
	"tandem/internal/sipwire/siptest"
	"tandem/interwork"
	"tandem/test/peer"
	"tandem/test/rig"
)

func nameEntry(number string, attributes ...string) string {
	return fmt.Sprintf("dn: telephoneNumber=\\%s,%s\nobjectClass: line\ntelephoneNumber: %[1]s\n%[3]s\n\n", number, peer.SlapdSuffix, strings.Join(attributes, "\n"))
}

func TestNamesFromSlapd(t *testing.T) {
	t.Parallel()
	authority := siptest.NewAuthority(t)
	cert, key := authority.Save(authority.Issue("127.0.0.1"))
	slapd := peer.StartSlapd(t,
		nameEntry("+16025550123", "en: Émilie Côté", "gn: COTE EMILIE", "enpi: 0", "zip: 85017", "l: Mesa, AZ")+
			nameEntry("+16025550124", "gn: OLD RECORD")+
			nameEntry("+16025550125", "en: Shy Sam", "enpi: 1", "zip: 85018"), cert, key)

	caller, callee := rig.Phone(t), rig.Phone(t)
	config := func(keys, password string) string {
		return rig.Head + fmt.Sprintf(`
names:
  - name: lidb
    ldap: {%s, bind_dn: %q, password: %q, base: "telephoneNumber={number},%s", attributes: {location: l}}
trunks:
  - {name: in, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: out, sip: {peers: "udp://%s"}, cli: {role: uk}, calling_name: {source: lidb, extras: [location, language, zip]}}
routes: {to: out}
`, keys, peer.SlapdUser, password, peer.SlapdSuffix, caller.Addr(), callee.Addr())
	}
	plain := fmt.Sprintf(`url: "ldap://127.0.0.1:%d"`, slapd.Port)
	secure := fmt.Sprintf(`url: "ldaps://127.0.0.1:%d"`, slapd.Port+1)
	trust := fmt.Sprintf(", tls: {ca: %q}", authority.File)
	g := rig.Start(t, config(plain, peer.SlapdPassword))
	caller.Gateway, callee.Gateway = g.Address("udp"), g.Address("udp")

	calls := 0
	check := func(from, privacy, name string, result interwork.NameResult, plus ...string) {
		t.Helper()
		ctx := rig.Context(t)
		out := caller.Dial("+12025550101", "<tel:"+from+">", "Privacy: "+privacy)
		in, err := callee.Incoming(ctx)
		rig.Must(t, err)
		rig.Must(t, in.Respond(ctx, 486))
		_, err = out.Outcome(ctx)
		rig.Must(t, err)
		calls++
		var elements []string
		for _, line := range in.Invite.Lines(sipwire.CallInfo) {
			elements = append(elements, line[len("<data:,"):strings.Index(line, ">")])
		}
		if got := g.Ended(calls)[calls-1].Name.Result; !strings.HasPrefix(in.Invite.From.Text, `"`+name+`" <`) || got != result || !slices.Equal(elements, plus) {
			t.Errorf("call %d is from %s with %q (%s), want %s with %q (%s)", calls, in.Invite.From.Text, elements, got, name, plus, result)
		}
	}
	found := func() {
		t.Helper()
		check("+16025550123", "session", "Émilie Côté", interwork.NameFound, "Mesa%2C+AZ", "85017")
	}
	failed := func() {
		t.Helper()
		check("+16025550123", "session", "Unavailable", interwork.NameError)
	}

	check("+16025550126", "id", "Anonymous", interwork.NamePrivate)
	found()
	check("+16025550124", "session", "OLD RECORD", interwork.NameFound)
	check("+16025550125", "session", "Anonymous", interwork.NameFound)
	check("+16025550125", "none", "Shy Sam", interwork.NameFound, "85018")
	check("+16025550199", "session", "Unavailable", interwork.NameNotFound)
	peer.Await(t, "slapd to log five searches", func() bool { return strings.Count(slapd.Output(), "SRCH base") == 5 })
	if log := slapd.Output(); strings.Count(log, fmt.Sprintf("(IP=127.0.0.1:%d)", slapd.Port)) != 1 || strings.Contains(log, "5550126") ||
		!strings.Contains(log, `SRCH base="telephoneNumber=\2B16025550123,dc=example,dc=net" scope=2 deref=0 filter="(telephoneNumber=+16025550123)"`) {
		t.Error("slapd should have seen one connection, the search of REQ-260, and nothing of the private call")
	}

	slapd.Kill()
	for range 3 {
		failed()
	}
	if alarms := g.Monitor.Alarms(); len(alarms) != 1 || alarms[0].Kind != cnam.AlarmSource {
		t.Errorf("the alarms are %v", alarms)
	}
	slapd.Restart(t)
	found()

	for _, keys := range []string{secure, plain + ", start_tls: true"} {
		rig.Must(t, g.Reconfigure(config(keys+trust, peer.SlapdPassword)))
		found()
		rig.Must(t, g.Reconfigure(config(keys, peer.SlapdPassword)))
		failed() // the certificate is from an unknown authority
	}
	rig.Must(t, g.Reconfigure(config(plain, "wrong sesame")))
	for range 3 {
		failed()
	}
	if log := g.Log.String(); !strings.Contains(log, "Invalid Credentials") || strings.Contains(log, "sesame") || strings.Contains(log, "55501") {
		t.Error("the log should name the fault, and neither a password nor a number")
	}
}
