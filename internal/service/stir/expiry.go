package stir

import (
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/base/sealed"
)

// The alarms, each of a trunk. They stand until a reload brings a newer file.
const (
	AlarmCertificate monitor.AlarmKind = "stir_certificate_expiring"
	AlarmList        monitor.AlarmKind = "stir_crl_stale"
)

// notice is how long before its end the gateway's own certificate raises its alarm.
const notice = 24 * time.Hour

type expiry struct {
	kind  monitor.AlarmKind
	trunk string
	timer loop.Timer
}

// Configure watches the dates of the trunks' files.
func (s *Service) Configure(trunks []*conf.Trunk) {
	for _, e := range s.expiries {
		e.timer.Stop()
		s.monitor.Clear(e.kind, e.trunk)
	}
	s.expiries = nil
	for _, t := range trunks {
		if sign := sealed.Open(t.STIR).Sign; sign != nil && !sign.Until.IsZero() {
			s.watch(AlarmCertificate, t.Name, sign.Until.Add(-notice), "calls leave unsigned after "+sign.Until.UTC().Format(time.RFC3339))
		}
		if verify := sealed.Open(t.STIR).Verify; verify != nil && !verify.Trust.Revoked.Due.IsZero() {
			due := verify.Trust.Revoked.Due
			s.watch(AlarmList, t.Name, due, "the list is still used, but a newer one was due at "+due.UTC().Format(time.RFC3339))
		}
	}
}

func (s *Service) watch(kind monitor.AlarmKind, trunk string, at time.Time, detail string) {
	const never = 100 * 365 * 24 * time.Hour // a date in the year 9999 would overflow the timer
	e := &expiry{kind: kind, trunk: trunk}
	s.expiries = append(s.expiries, e)
	s.loop.Start(&e.timer, min(max(time.Until(at), 0), never), func() { s.monitor.Raise(kind, trunk, detail) })
}
