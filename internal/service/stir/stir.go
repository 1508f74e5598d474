// Package stir fetches and keeps the certificates with which calls' signatures are checked.
package stir

import (
	"context"
	"crypto/sha256"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/core/attest"
)

const (
	// maxKept bounds the certificates that are kept, and apart from them the failures, which anyone can cause.
	maxKept = 4096
	// retryAfter is how long a URL that has failed is left alone.
	retryAfter = 10 * time.Second
)

// A Service gets a gateway's certificates. Its methods are called inside the loop, except for Close.
type Service struct {
	loop    *loop.Loop
	monitor *monitor.Monitor
	ctx     context.Context
	cancel  func()
	fetch   func(context.Context, *attest.Source, string) attest.Yield

	good, bad cache
	waiting   map[key]waiters // for each fetch in progress
	fetches   map[string]int  // by the trunk that began them
	expiries  []*expiry
}

type key struct {
	source [sha256.Size]byte
	url    string
}

type entry struct {
	attest.Yield
	fetched time.Time
}

type waiters map[*attest.Query]bool

type cache map[key]entry

func (c cache) put(k key, e entry) {
	if delete(c, k); len(c) == maxKept {
		for victim := range c { // one at random
			delete(c, victim)
			break
		}
	}
	c[k] = e
}

// New returns a service, which must be closed.
func New(l *loop.Loop, m *monitor.Monitor) *Service {
	s := &Service{loop: l, monitor: m, fetch: Fetch, good: cache{}, bad: cache{}, waiting: map[key]waiters{}, fetches: map[string]int{}}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	return s
}

// Close ends the fetches in progress.
func (s *Service) Close() { s.cancel() }

// Certify is interwork.Options.Certify.
func (s *Service) Certify(q attest.Query) (cancel func()) {
	var awaited []waiters
	for _, url := range q.Check.URLs() {
		k := key{q.Settings.Digest, url}
		if y, ok := s.recall(&q, k); ok {
			q.Check.Take(url, y)
		} else if s.begin(&q, k) {
			awaited = append(awaited, s.waiting[k])
		} else {
			q.Check.Take(url, attest.Yield{Result: attest.Busy, Why: "the trunk has max_fetches certificates on their way already"})
		}
		if q.Check.Done() {
			return func() {}
		}
	}
	for _, waiting := range awaited {
		waiting[&q] = true
	}
	return func() {
		for _, waiting := range awaited {
			delete(waiting, &q)
		}
	}
}

// recall returns what a URL has lately yielded. It renews a certificate in the last
// quarter of its time, so that a signer whose calls keep coming has none held.
func (s *Service) recall(q *attest.Query, k key) (attest.Yield, bool) {
	failure, failed := s.bad[k]
	failed = failed && time.Since(failure.fetched) < retryAfter
	e, ok := s.good[k]
	age := time.Since(e.fetched)
	if !ok || age >= q.Settings.Cache || !e.Credential.ValidAt(time.Now()) {
		return failure.Yield, failed
	}
	if age >= q.Settings.Cache/4*3 && !failed {
		s.begin(q, k)
	}
	return e.Yield, true
}

// begin starts a fetch unless it is in progress, and reports whether it now is.
func (s *Service) begin(q *attest.Query, k key) bool {
	if s.waiting[k] != nil {
		return true
	}
	trunk, source := q.Trunk, &q.Settings.Source
	if s.fetches[trunk] >= q.Settings.MaxFetches {
		return false
	}
	s.fetches[trunk]++
	s.waiting[k] = waiters{}
	go func() {
		y := s.fetch(s.ctx, source, k.url)
		s.loop.Do(func() {
			if s.fetches[trunk]--; s.fetches[trunk] == 0 {
				delete(s.fetches, trunk)
			}
			s.fetched(k, y)
		})
	}()
	return true
}

func (s *Service) fetched(k key, y attest.Yield) {
	switch e := (entry{y, time.Now()}); {
	case y.Credential != nil:
		s.good.put(k, e)
		delete(s.bad, k)
	case y.Result == attest.Timeout, y.Result == attest.NoCertificate: // what we have serves out its time
		s.bad.put(k, e)
	default:
		s.bad.put(k, e)
		delete(s.good, k)
	}
	waiting := s.waiting[k]
	delete(s.waiting, k)
	for q := range waiting {
		s.loop.Later(func() { // a step for each call, so that a fault in one cannot hold the others
			if waiting[q] && !q.Check.Done() {
				if q.Check.Take(k.url, y); q.Check.Done() {
					q.Done()
				}
			}
		})
	}
}
