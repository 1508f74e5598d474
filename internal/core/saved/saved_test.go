package saved

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/fill"
	"tandem/mapping"
)

func stored[V Value](t testing.TB, v *V) []byte {
	t.Helper()
	data, err := Append(new(bytes.Buffer), v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func comesBack[V Value](t *testing.T) {
	t.Helper()
	want, got := fill.Of[V](), new(V)
	if err := Decode(stored(t, want), got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v: got\n%+v, want\n%+v", err, got, want)
	}
}

// Two fields with one number would both be left out.
func TestEveryFieldComesBack(t *testing.T) {
	comesBack[Call](t)
	comesBack[Orders](t)
	comesBack[Alive](t)
}

// This fails when mapping gains a field that has no stored form.
func TestIdentitiesComeBackWhole(t *testing.T) {
	caller, decision, diversion := *fill.Of[mapping.Caller](), *fill.Of[mapping.Decision](), *fill.Of[mapping.Diversion]()
	if new(CallerOf(caller)).Restore() != caller || new(DecisionOf(decision)).Restore() != decision || DiversionOf(diversion).Restore() != diversion {
		t.Errorf("%+v\n%+v\n%+v", CallerOf(caller), DecisionOf(decision), DiversionOf(diversion))
	}
}

func TestSecretsComeBackWhole(t *testing.T) {
	var few, tooMany mapping.Secrets
	few.Note("<sip:+44-20-7946-0001;ext=22@a.example>, tel:01632 960002 1234", mapping.Restricted)
	few.Note("%2B447700900003", mapping.Unavailable)
	for i := range 200 {
		tooMany.Note(fmt.Sprint("+441632960", 100+i), mapping.Restricted)
	}
	for _, want := range []mapping.Secrets{few, tooMany} {
		if got := SecretsOf(want).Restore(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestTextNeedNotBeUTF8(t *testing.T) {
	const from = "\"Ren\xe9\" <sip:a@b.example>"
	var c Call
	if err := Decode(stored(t, &Call{In: Leg{Dialog: &Dialog{Remote: from}}}), &c); err != nil || c.In.Dialog.Remote != from {
		t.Errorf("%v, %+v", err, c.In.Dialog)
	}
}

func sealed(body []byte) []byte {
	return binary.BigEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestFaultyValuesAreRefused(t *testing.T) {
	// RFC 8949 appendix A: {1: 1000}, and with a field that a later release has added, {1: 1000, 9: "a"}.
	for _, body := range [][]byte{{1, 0xa1, 1, 0x19, 3, 0xe8}, {1, 0xa2, 1, 0x19, 3, 0xe8, 9, 0x61, 'a'}} {
		if a := new(Alive); Decode(sealed(body), a) != nil || a.At != 1000 {
			t.Errorf("% x gave %v", body, a)
		}
	}
	if err := Decode(sealed([]byte{2, 0xa0}), new(Alive)); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Errorf("a later version gave %v", err)
	}
	whole := stored(t, fill.Of[Call]())
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1 << (i % 8)
		if Decode(flipped, new(Call)) == nil || Decode(whole[:i], new(Call)) == nil {
			t.Fatalf("damage at octet %d went unseen", i)
		}
	}
	if _, err := Append(new(bytes.Buffer), &Call{Run: strings.Repeat("x", MaxSize)}); err == nil {
		t.Error("a value over the limit was stored")
	}
}

func FuzzDecode(f *testing.F) {
	whole := stored(f, fill.Of[Call]())
	f.Add(whole[:len(whole)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		var first, second Call
		if Decode(sealed(body), &first) != nil {
			return
		}
		if again, err := Append(new(bytes.Buffer), &first); err == nil && (Decode(again, &second) != nil || !bytes.Equal(stored(t, &second), again)) {
			t.Errorf("%+v does not come back", first)
		}
	})
}
