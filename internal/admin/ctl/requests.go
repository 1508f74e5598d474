package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/isup"
)

// Status shows whether the gateway is ready, and its alarms.
// Given a time to wait, it fails unless the gateway has started and is ready within it.
func (s *Session) Status(ctx context.Context, wait time.Duration) error {
	status, raw, err := fetch[api.Status](ctx, s, "status", nil)
	starting := func() bool {
		_, unreachable := errors.AsType[UnreachableError](err)
		return unreachable || err == nil && !status.Ready
	}
	for deadline := time.Now().Add(wait); starting() && ctx.Err() == nil && time.Now().Before(deadline); {
		time.Sleep(min(pollEvery, time.Until(deadline)))
		if err != nil {
			s.found = nil // its socket may have appeared since
		}
		status, raw, err = fetch[api.Status](ctx, s, "status", nil)
	}
	if err != nil {
		return err
	}
	if err = present(s, status, raw, printStatus); err == nil && wait > 0 && !status.Ready {
		return fmt.Errorf("the gateway is not ready after %v", wait)
	}
	return err
}

// Links lists the signalling links, destinations and media gateways.
func (s *Session) Links(ctx context.Context) error { return show(ctx, s, "links", nil, printLinks) }

// DisableLink takes a link out of service, and fails unless it has closed within a time to wait.
func (s *Session) DisableLink(ctx context.Context, name string, wait time.Duration) error {
	return s.setLink(ctx, name, "disable", api.LinkClosed, wait)
}

// EnableLink puts a link back, and fails unless it is active within a time to wait.
func (s *Session) EnableLink(ctx context.Context, name string, wait time.Duration) error {
	return s.setLink(ctx, name, "enable", api.LinkActive, wait)
}

func (s *Session) setLink(ctx context.Context, name, action string, goal api.LinkState, wait time.Duration) error {
	reached := func(all api.Links) bool {
		return slices.ContainsFunc(all.Links, func(l api.Link) bool { return l.Name == name && l.State == goal })
	}
	all, err := await(ctx, s, "links/"+url.PathEscape(name)+"/"+action, "links", wait, reached, printLinks)
	if err == nil && wait > 0 && !reached(all) {
		return fmt.Errorf("the link is not %s after %v", goal, wait)
	}
	return err
}

// Trunks lists the trunks and their peers.
func (s *Session) Trunks(ctx context.Context) error { return show(ctx, s, "trunks", nil, printTrunks) }

// Resume ends a drain.
func (s *Session) Resume(ctx context.Context) error {
	return show(ctx, s, "resume", struct{}{}, printStatus)
}

// Reload has the gateway read its configuration again.
func (s *Session) Reload(ctx context.Context) error {
	return show(ctx, s, "reload", struct{}{}, printReloaded)
}

func circuitsPath(trunk string) string { return "trunks/" + url.PathEscape(trunk) + "/circuits" }

func printTrunkCircuits(out io.Writer, doc api.Circuits) {
	if doc.Blocked != nil {
		fmt.Fprintf(out, "Trunk %s is %s.\n", doc.Trunk, either(*doc.Blocked, "blocked; calls in progress go on", "unblocked"))
		return
	}
	printCircuits(out, doc)
}

// Circuits lists some of a trunk's circuits, or all of them if no range is given.
func (s *Session) Circuits(ctx context.Context, trunk string, ranges []string) error {
	path := circuitsPath(trunk)
	if len(ranges) > 0 {
		path += "?circuits=" + url.QueryEscape(strings.Join(ranges, ","))
	}
	return show(ctx, s, path, nil, printTrunkCircuits)
}

// AllCircuits lists the circuits of every trunk.
func (s *Session) AllCircuits(ctx context.Context) error {
	list, _, err := fetch[api.Trunks](ctx, s, "trunks", nil)
	if err != nil {
		return err
	}
	all := []api.Circuits{}
	for _, t := range list.Trunks {
		if t.Circuits == nil {
			continue
		}
		doc, _, err := fetch[api.Circuits](ctx, s, circuitsPath(t.Name), nil)
		if err != nil {
			return err
		}
		all = append(all, doc)
	}
	if s.JSON {
		return printJSON(s.Out, map[string][]api.Circuits{"trunks": all})
	}
	printCircuits(s.Out, all...)
	return nil
}

// Maintain blocks, unblocks, resets or queries circuits.
func (s *Session) Maintain(ctx context.Context, action api.Action, trunk string, ranges []string) error {
	request := api.CircuitRequest{Circuits: strings.Join(ranges, ",")}
	return show(ctx, s, circuitsPath(trunk)+"/"+string(action), request, printTrunkCircuits)
}

// Calls lists the newest calls in progress, or those lately ended, on one trunk or on all.
func (s *Session) Calls(ctx context.Context, trunk string, ended bool, limit int) error {
	query := url.Values{"limit": {strconv.Itoa(limit)}, "trunk": {trunk}}
	if ended {
		query.Set("state", "ended")
	}
	return show(ctx, s, "calls?"+query.Encode(), nil, printCalls)
}

// Call shows a call's caller ID and its messages.
func (s *Session) Call(ctx context.Context, id string) error {
	return show(ctx, s, "calls/"+url.PathEscape(id), nil, printCall)
}

// Release ends a call toward both parties.
func (s *Session) Release(ctx context.Context, id string, cause isup.Cause) error {
	return show(ctx, s, "calls/"+url.PathEscape(id)+"/release", api.ReleaseRequest{Cause: cause}, func(out io.Writer, call api.Call) {
		fmt.Fprintf(out, "Released call %d with cause %d (%v).\n", call.ID, call.Cause, call.Cause)
	})
}

// Drain has new calls refused. Given a time to wait, it fails unless the last call ends within it.
func (s *Session) Drain(ctx context.Context, wait time.Duration) error {
	over := func(status api.Status) bool { return !status.Draining || status.ActiveCalls == 0 }
	switch status, err := await(ctx, s, "drain", "status", wait, over, printStatus); {
	case err != nil:
		return err
	case !status.Draining:
		return errors.New("the gateway was told to resume")
	case wait > 0 && status.ActiveCalls > 0:
		return fmt.Errorf("still draining after %v, with calls in progress: %d", wait, status.ActiveCalls)
	}
	return nil
}
