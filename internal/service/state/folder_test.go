package state

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func folder(t *testing.T, dir, name string) *Folder {
	f := NewFolder(dir, func() Node { return Node{Name: name} })
	t.Cleanup(func() { f.Close(context.Background()) })
	return f
}

func claims(t *testing.T, f *Folder, take bool) bool {
	t.Helper()
	won, err := f.Claim(t.Context(), take)
	if err != nil {
		t.Fatal(err)
	}
	return won
}

func load(t *testing.T, f *Folder) (map[string]string, error) {
	all := map[string]string{}
	return all, f.Load(t.Context(), func(key string, value []byte) { all[key] = string(value) })
}

func TestOneNodeHasAFolderAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	a, b, c := folder(t, dir, "a"), folder(t, dir, "b"), folder(t, dir, "c")
	if !claims(t, a, true) || claims(t, b, true) || claims(t, c, true) || b.Standing().Active.Name != "a" {
		t.Fatalf("b sees %+v", b.Standing())
	}
	c.Close(t.Context())
	if err := a.Hold(t.Context()); err != nil || !slices.Equal(a.Standing().Standbys, []Node{{Name: "b"}}) {
		t.Fatalf("%v; a sees %+v", err, a.Standing())
	}
	_, err := load(t, a)
	if err = errors.Join(err, a.Write(t.Context(), []Change{{"x", []byte("1")}, {"y", []byte("2")}}), a.Write(t.Context(), []Change{{Key: "x"}}), a.Resign(t.Context())); err != nil {
		t.Fatal(err)
	}
	if claims(t, a, false) || !claims(t, b, true) || claims(t, a, true) {
		t.Fatal("the place did not pass to b")
	}
	if err := a.Write(t.Context(), []Change{{Key: "y"}}); !errors.Is(err, ErrReplaced) {
		t.Errorf("a's write gave %v", err)
	}
	if all, err := load(t, b); err != nil || !maps.Equal(all, map[string]string{"y": "2"}) {
		t.Errorf("%v, %v", all, err)
	}
}

// bbolt trusts its file. Whatever is in it, a node must come to have a store that works.
func TestAnyDamageIsSurvived(t *testing.T) {
	dir := t.TempDir()
	var changes []Change
	for i := range 300 {
		changes = append(changes, Change{fmt.Sprintf("call/%04d", i), bytes.Repeat([]byte{byte(i)}, 1000)})
	}
	f := folder(t, dir, "a")
	_, err := load(t, f)
	if err = errors.Join(err, f.Write(t.Context(), changes), f.Write(t.Context(), changes[:50]), f.Resign(t.Context())); err != nil {
		t.Fatal(err)
	}
	whole, err := os.ReadFile(f.path())
	if err != nil {
		t.Fatal(err)
	}
	pages := bytes.LastIndexFunc(whole, func(r rune) bool { return r != 0 })/os.Getpagesize() + 1

	noticed := 0
	for seed := range *damages {
		r, damaged, dir := rand.New(rand.NewPCG(seed, 0)), slices.Clone(whole), t.TempDir()
		for range 1 + r.IntN(12) { // in the headers, where it matters
			damaged[r.IntN(pages)*os.Getpagesize()+r.IntN(64)] ^= 1 << r.IntN(8)
		}
		if err := os.WriteFile(filepath.Join(dir, fileName), damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		f := folder(t, dir, "b")
		if _, err := load(t, f); err != nil {
			noticed++
		}
		for try := 0; f.Write(t.Context(), changes) != nil; try++ {
			if try == 2 {
				t.Fatalf("seed %d: it never recovers", seed)
			}
		}
		f.Close(t.Context())
		os.RemoveAll(dir)
	}
	if noticed == 0 {
		t.Error("no damage was noticed")
	}
}

var damages = flag.Uint64("damages", 60, "how many damaged files are tried")

func TestFrozenStandbyIsNotCounted(t *testing.T) {
	dir := t.TempDir()
	a, b := folder(t, dir, "a"), folder(t, dir, "b")
	standbys := func() int {
		if err := a.Hold(t.Context()); err != nil {
			t.Fatal(err)
		}
		return len(a.Standing().Standbys)
	}
	claims(t, a, true)
	claims(t, b, true)
	if err := os.Chtimes(b.standby.Name(), time.Time{}, time.Now().Add(-untouched)); err != nil || standbys() != 0 {
		t.Errorf("%v; a sees %+v", err, a.Standing())
	}
	if claims(t, b, true); standbys() != 1 {
		t.Error("it is not counted when it wakes")
	}
}

func TestOnlyANodeWithTheSameAdminAddressIsWaitedFor(t *testing.T) {
	waiting := Node{Listen: "a 127.0.0.1:9060", Replacement: true}
	if !waiting.WaitsFor(Node{Listen: waiting.Listen, Socket: "a /s"}) || waiting.WaitsFor(Node{Listen: "b 127.0.0.1:9060"}) || waiting.WaitsFor(Node{}) {
		t.Error("it waits for the wrong node")
	}
}

func TestDeletedFolderLeavesTheSameNodeActive(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	a, b := folder(t, dir, "a"), folder(t, dir, "b")
	claims(t, a, true)
	claims(t, b, true)
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	if claims(t, b, true) {
		t.Fatal("the standby has become active too")
	}
	if err := a.Hold(t.Context()); err != nil || claims(t, folder(t, dir, "c"), true) {
		t.Errorf("%v, or a new node has become active too", err)
	}
}
