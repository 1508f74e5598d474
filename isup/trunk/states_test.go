package trunk

import (
	"strings"
	"testing"
	"time"

	"tandem/internal/circuits"
	"tandem/internal/media"
	"tandem/interwork"
	"tandem/isup"
)

// stalled is a media gateway that never answers.
type stalled struct{ media.Static }

func (s stalled) Open(int, func(isup.Cause)) media.Connection     { return s }
func (stalled) Set(media.Settings, func(media.Local, isup.Cause)) {}
func (stalled) Close(done func(*interwork.MediaStats))            { done(nil) }

// reach brings circuit 1 into a state.
func (b *bench) reach(s state) {
	const settings = "circuits: 1-4, selection: ascending"
	configure := func(more string) { b.do(func() { b.configure("uk", settings+more) }) }
	switch s {
	case idle, stateCount:
	case awaitingSegment:
		b.give(on(1, iamSegmented))
	case awaitingDigits:
		configure(", overlap: {min_digits: 10}")
		b.give(on(1, iam1632))
	case awaitingLastDigit:
		configure(", overlap: {min_digits: 4}")
		b.give(on(1, iam1632))
	case awaitingSuffix:
		b.emergency = "999, 999xxxxxx"
		configure(", overlap: {}")
		b.give(on(1, iam999))
	case awaitingTone:
		configure(", continuity_check: always")
		b.call(on(1, checkedIAM))
	case failedCheck:
		b.reach(awaitingTone)
		b.tone(1, false, on(1, cotFailed), on(2, checkedIAM))
		b.give(on(2, rel), on(2, rlc))
	case retesting:
		b.reach(failedCheck)
		b.after(5*time.Second, on(1, ccr))
	case failedRecheck:
		b.reach(retesting)
		b.tone(1, false, on(1, cotFailed))
	case awaitingIAM: // as after a CRM, but with the ITU's messages
		b.do(func() {
			c := b.user.destinations[200].circuit(1)
			c.group.trunk.ISUP.ReservationTimer = time.Minute
			c.enter(awaitingIAM)
		})
	case awaitingInformation:
		configure(", request_cli: yes")
		b.give(on(1, iamNoCaller), on(1, inr))
	case awaitingContinuity:
		b.give(on(1, iamCheck))
	case offered:
		b.give(on(1, iam))
	case addressComplete:
		b.reach(offered)
		b.says(alerting, on(1, ourACM))
	case reserved:
		b.gateway = stalled{}
		configure("")
		b.call()
		b.gateway = b
		configure("")
	case awaitingACM:
		b.call(on(1, ourIAM))
	case awaitingAnswer:
		b.reach(awaitingACM)
		b.give(on(1, acm))
	case answered:
		b.talk(1)
	case suspendedByUser:
		b.talk(1)
		b.give(on(1, "0d 00 00"))
	case suspendedByNetwork:
		b.talk(1)
		b.give(on(1, "0d 01 00"))
	case releasing:
		b.talk(1)
		b.says(hangUp, on(1, rel))
	case resetting:
		b.maintain(circuits.Reset, first, on(1, rsc))
	case awaitingRecheck:
		b.reach(awaitingContinuity)
		b.give(on(1, cotFailed))
	case looped:
		b.give(on(1, ccr))
	case unequipped:
		b.give(on(1, ucic))
	}
	b.is(1, s)
}

// An effect is what a message leads to, in some states: replies on circuit 1,
// the state then, and whether the call is tried again on circuit 2.
type effect struct {
	in      []state
	replies string // parted by commas
	then    state
	repeat  bool
}

const unchanged = stateCount

func TestEachMessageInEachState(t *testing.T) {
	in := func(groups ...[]state) (all []state) {
		for _, g := range groups {
			all = append(all, g...)
		}
		return all
	}
	var (
		beforeACM = []state{awaitingSegment, awaitingDigits, awaitingLastDigit, awaitingSuffix, awaitingInformation, awaitingContinuity, offered}
		afterACM  = []state{addressComplete, awaitingAnswer, answered, suspendedByUser, suspendedByNetwork}
		sent      = []state{awaitingTone, awaitingACM}
		failed    = []state{failedCheck, retesting, failedRecheck}
		seizing   = in([]state{reserved}, sent)
		checking  = in(failed, []state{awaitingIAM, awaitingRecheck, looped})
		clearing  = []state{releasing, resetting}
	)
	const cgb, cgba = "18 01 01 02 01 01", "1a 01 01 02 01 01"
	// The last effect of each is for all the states that are not named.
	for name, c := range map[string]struct {
		message string
		effects []effect
	}{
		"RSC": {rsc, []effect{{seizing, rlc, idle, true}, {[]state{resetting}, rlc, unchanged, false}, {nil, rlc, idle, false}}},
		"REL": {rel, []effect{{in(clearing, failed, []state{reserved, unequipped}), rlc, unchanged, false}, {nil, rlc, idle, false}}},
		"RLC": {rlc, []effect{
			{clearing, "", idle, false},
			{sent, ourREL(111), releasing, true},
			{in(beforeACM, afterACM), ourREL(111), releasing, false},
			{nil, "", unchanged, false},
		}},
		"BLO": {blo, []effect{
			{[]state{reserved}, bla, idle, true},
			{sent, bla + "," + ourREL(31), releasing, true},
			{nil, bla, unchanged, false},
		}},
		"hardware CGB": {cgb, []effect{{seizing, cgba, idle, true}, {[]state{resetting, unequipped}, cgba, unchanged, false}, {nil, cgba, idle, false}}},
		"UCIC":         {ucic, []effect{{seizing, "", unequipped, true}, {nil, "", unequipped, false}}},
		"CFN":          {"2f 02 00 02 83e3", []effect{{nil, "", unchanged, false}}},
		"IAM": {iam, []effect{
			{in(checking, []state{idle, releasing}), "", offered, false},
			{[]state{reserved}, "", offered, true},
			{in(beforeACM, []state{unequipped}), rsc, resetting, false},
			{nil, "", unchanged, false},
		}},
		"CPG": {"2c 01 00", []effect{
			{[]state{awaitingTone}, cotPassed, awaitingAnswer, false},
			{[]state{awaitingACM}, "", awaitingAnswer, false},
			{[]state{reserved}, rsc, resetting, true},
			{in(checking, []state{idle, unequipped}), rsc, resetting, false},
			{nil, "", unchanged, false},
		}},
		"CON": {"07 1614 00", []effect{
			{[]state{awaitingTone}, cotPassed, answered, false},
			{[]state{awaitingACM, awaitingAnswer}, "", answered, false},
			{[]state{reserved}, rsc, resetting, true},
			{in(beforeACM, checking, []state{idle, unequipped}), rsc, resetting, false},
			{nil, "", unchanged, false},
		}},
		"unsolicited INF": {"04 8000 00", []effect{
			{[]state{reserved}, rsc, resetting, true},
			{in(checking, []state{idle, unequipped}), rsc, resetting, false},
			{nil, "", unchanged, false},
		}},
		"RES": {"0e 01 00", []effect{
			{[]state{suspendedByUser, suspendedByNetwork}, "", answered, false},
			{seizing, rsc, resetting, true},
			{in(beforeACM, checking, []state{idle, unequipped}), rsc, resetting, false},
			{nil, "", unchanged, false},
		}},
	} {
		for s := range stateCount {
			want := c.effects[len(c.effects)-1]
			for _, o := range c.effects {
				for _, named := range o.in {
					if named == s {
						want = o
					}
				}
			}
			run(t, name+" when "+states[s].name, "", func(b *bench) { b.try(s, c.message, want) })
		}
	}
}

func (b *bench) try(s state, message string, want effect) {
	b.reach(s)
	var replies []string
	for reply := range strings.FieldsFuncSeq(want.replies, func(r rune) bool { return r == ',' }) {
		replies = append(replies, on(1, reply))
	}
	if want.repeat && s == awaitingTone {
		replies = append(replies, on(2, checkedIAM))
	} else if want.repeat {
		replies = append(replies, on(2, ourIAM))
	}
	b.give(on(1, message), replies...)
	if want.then == unchanged {
		want.then = s
	}
	b.is(1, want.then)

	// Whatever came of it, a reset leaves nothing behind.
	b.maintain(circuits.Reset, nil, on(1, "17 01 01 03"))
	b.give(on(1, "29 01 02 03 00"))
	b.atRest()
}
