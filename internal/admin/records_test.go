package admin_test

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/recordtest"
	"tandem/internal/testkit/rig"
)

func TestASearchCannotConfirmAWithheldNumber(t *testing.T) {
	s, dir := admintest.Start(t), t.TempDir()
	expect(t, s.Do("GET /api/v1/records", ""), 404, "keeps no records")
	rig.Must(t, s.Reconfigure(s.YAML+"records: {dir: "+dir+"}\n"))
	s.Complete(admintest.Secret, "Privacy: id;user")
	s.Dial(admintest.Nowhere, admintest.Caller)
	s.FromParis("2079460777@sbc", admintest.Secret, "Privacy: id;user")
	// Only a header that is not recorded says that the called number is withheld.
	own, _ := s.Dial(admintest.Secret, admintest.Caller, "Privacy: id;user", "P-Preferred-Identity: "+admintest.URI(admintest.Secret))
	rig.Must(t, own.HangUp(rig.Context(t)))
	rig.Recorded(t, dir, 4)
	torn := recordtest.Lines(t, recordtest.Withheld(recordtest.Call(9, "core", "exchange", admintest.Secret, "1", time.Now(), 0)))
	recordtest.Write(t, dir, "damaged.jsonl", append(append([]byte("\n"), torn[:len(torn)-9]...), '\n'))

	search := func(number string) string {
		return s.Do("GET /api/v1/records?number="+url.QueryEscape(number), "").Body
	}
	never := search("+442079460778")
	for _, form := range []string{admintest.Secret, "020 7946 0777", "2079460777", "9460777", "60777", "0777", "tel:" + admintest.Secret} {
		if got := search(form); got != never {
			t.Errorf("%s gets %s, but a number that never called gets %s", form, got, never)
		}
	}
	all := s.Do("GET /api/v1/records", "").Body
	if regexp.MustCompile(`460777`).MatchString(all) || !strings.Contains(all, `"total":4`) {
		t.Errorf("all the calls: %s", all)
	}
	found := ask[api.Records](t, s, "GET records?number=01632+960001&since=1h&result=unanswered", "")
	if found.Total != 1 || found.Calls[0].ReasonText == "" || len(found.Calls[0].Ladder) == 0 || found.Summary.Trunks[0].Causes[0].Cause != 3 {
		t.Errorf("a number that is not withheld: %+v", found)
	}
	if found := ask[api.Records](t, s, "GET records?limit=1", ""); found.Total != 4 || len(found.Calls) != 1 || found.Calls[0].ID != 4 {
		t.Errorf("the newest: %+v", found)
	}
	for _, query := range []string{"number=masked", "since=soon", "call_id=1", "limit=1001", "result=good"} {
		expect(t, s.Do("GET /api/v1/records?"+query, ""), 400, strings.Split(query, "=")[0])
	}

	rig.Must(t, s.Reconfigure(s.With("show_withheld: yes")+"records: {dir: "+dir+"}\n"))
	if got := search("020 7946 0777"); !strings.Contains(got, `"total":3`) || !strings.Contains(got, admintest.Secret) {
		t.Errorf("with show_withheld: %s", got)
	}
}

func TestTrafficJoinsRecordsEndedCallsAndThoseInProgress(t *testing.T) {
	s, dir := admintest.Start(t), t.TempDir()
	rig.Must(t, s.Reconfigure(s.YAML+"records: {dir: "+dir+"}\n"))
	began := time.Now().Add(-3 * time.Hour).Truncate(time.Hour)
	stored := func(id uint64, at time.Time) records.Call {
		return recordtest.Call(id, "core", "exchange", admintest.Caller, admintest.Callee, at, 20*time.Minute)
	}
	recordtest.Write(t, dir, "earlier.jsonl", recordtest.Lines(t,
		stored(1, began.Add(-48*time.Hour)), stored(2, began), recordtest.Refused(stored(3, began), records.Busy, 17, 486)))
	check := func(attempts, answered uint32) {
		t.Helper()
		all := ask[api.Traffic](t, s, "GET traffic", "")
		exchange, i := all.Trunks[0], int(began.Sub(all.From).Seconds())/all.Step
		if len(exchange.Attempts) != 96 || exchange.Circuits != 30 || all.Partial || exchange.Attempts[i] != 2 || exchange.Erlangs[i] != 1 || exchange.Erlangs[i+1] != 0.3333 {
			t.Fatalf("step %d of %+v", i, exchange)
		}
		for i := range exchange.Attempts {
			attempts, answered = attempts-exchange.Attempts[i], answered-exchange.Answered[i]
		}
		if attempts != 0 || answered != 0 {
			t.Errorf("%d attempts and %d answers are missing from %+v", int32(attempts), int32(answered), exchange)
		}
	}
	check(2, 1)
	// The call of 20 minutes began before this period, and holds a circuit for a quarter of it.
	period := "since=" + began.Add(10*time.Minute).UTC().Format(time.RFC3339) + "&until=" + began.Add(50*time.Minute).UTC().Format(time.RFC3339)
	if found := ask[api.Records](t, s, "GET records?"+period, ""); found.Total != 0 || len(found.Calls) != 0 || found.Summary.Trunks[0].Erlangs != 0.25 {
		t.Errorf("a period that a call runs into: %+v", found)
	}
	s.Complete(admintest.Caller)
	rig.Recorded(t, dir, 4)
	check(3, 2)
	s.Dial(admintest.Callee, admintest.Caller)
	check(4, 3)
}
