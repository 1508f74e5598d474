package trunk

import "tandem/isup"

// A state is where a circuit stands in call processing. Blocking is apart from it.
type state uint8

const (
	idle state = iota

	// An incoming call, until it has all that its Setup needs, and then until the answer.
	awaitingSegment
	awaitingDigits
	awaitingLastDigit
	awaitingInformation
	awaitingContinuity
	offered
	addressComplete

	// An outgoing call. A reserved circuit waits for its media, and is still idle on the wire.
	reserved
	awaitingACM
	awaitingAnswer

	answered
	suspendedByUser
	suspendedByNetwork

	// No call.
	releasing
	resetting
	awaitingRecheck
	looped
	unequipped

	stateCount
)

// A timer is one of Annex A's, by its number.
type timer uint8

const (
	t1, t2, t4, t5, t6, t7, t8, t9, t10, t11              timer = 1, 2, 4, 5, 6, 7, 8, 9, 10, 11
	t12, t13, t14, t15, t16, t17, t18, t19, t20, t21, t22 timer = 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22
	t23, t27, t28, t29, t30, t33, t34, t35, t36           timer = 23, 27, 28, 29, 30, 33, 34, 35, 36
)

type (
	handler  = func(*circuit, *isup.Message)
	handlers map[isup.MessageType]handler
)

type stateRow struct {
	name      string
	takes     handlers
	otherwise handler
	timer     timer
	expired   func(*circuit)

	gathering bool // an incoming call that has not yet been offered
	answered  bool
}

// The tables are filled by init, because their handlers refer to them.
var (
	states     [stateCount]stateRow
	inAnyState [256]handler
	supported  [256]bool // taken in some state
)

func init() {
	type c = circuit
	inAnyState = [256]handler{
		isup.RSC:  (*c).resetReceived,
		isup.BLO:  (*c).blocked,
		isup.UBL:  (*c).unblocked,
		isup.BLA:  (*c).blockingAcknowledged,
		isup.UBA:  (*c).blockingAcknowledged,
		isup.UCIC: (*c).notEquipped,
		isup.CFN:  (*c).confusion,
		isup.UPT:  (*c).userPartTested,
		isup.UPA:  (*c).ignore,
		isup.CVT:  (*c).validationTested,
	}

	// Every state with a call on the wire takes these, and some of its own.
	inCall := func(own handlers) handlers {
		all := handlers{isup.REL: (*c).released, isup.RLC: (*c).strayRLC, isup.SGM: (*c).ignore}
		for t, h := range own {
			all[t] = h
		}
		return all
	}
	gathering := inCall(handlers{isup.SAM: (*c).moreDigits, isup.COT: (*c).continuity, isup.INF: (*c).information})
	incoming := inCall(handlers{isup.SAM: (*c).lateDigits, isup.COT: (*c).ignore, isup.INF: (*c).ignore})
	talking := inCall(handlers{
		isup.SUS: (*c).suspended, isup.RES: (*c).resumed, isup.CPG: (*c).ignore, isup.INF: (*c).ignore,
		isup.INR: (*c).informationRequested, isup.IDR: (*c).identificationRequested, isup.FAR: (*c).facilityRequested,
	})
	noCall := handlers{isup.IAM: (*c).seized, isup.CCR: (*c).recheck, isup.REL: (*c).released, isup.RLC: (*c).ignore}

	states = [stateCount]stateRow{
		idle: {name: "idle", takes: noCall, otherwise: (*c).disagree},

		awaitingSegment: {
			name: "awaiting SGM", gathering: true, timer: t34, expired: (*c).collect,
			takes:     inCall(handlers{isup.SGM: (*c).segment, isup.SAM: (*c).segmentLost, isup.COT: (*c).continuity}),
			otherwise: (*c).disagree,
		},
		awaitingDigits: {
			name: "awaiting digits", gathering: true, timer: t35, expired: failing(isup.CauseInvalidNumberFormat),
			takes: gathering, otherwise: (*c).disagree,
		},
		awaitingLastDigit: {
			name: "awaiting last digit", gathering: true, timer: t10, expired: (*c).identify,
			takes: gathering, otherwise: (*c).disagree,
		},
		awaitingInformation: {
			name: "awaiting INF", gathering: true, timer: t33, expired: failing(isup.CauseTimerExpired),
			takes: gathering, otherwise: (*c).disagree,
		},
		awaitingContinuity: { // under T8, which began with the IAM
			name: "awaiting COT", gathering: true,
			takes: gathering, otherwise: (*c).disagree,
		},
		offered: {
			name: "offered", timer: t11, expired: (*c).earlyACM,
			takes: incoming, otherwise: (*c).disagree,
		},
		addressComplete: { // the leg that the call left on times the wait for an answer
			name:  "ACM sent",
			takes: incoming, otherwise: (*c).discard,
		},

		reserved: { // the media gateway times its own commands
			name:  "reserved",
			takes: handlers{isup.REL: (*c).acknowledgeRelease, isup.RLC: (*c).ignore}, otherwise: (*c).giveWay,
		},
		awaitingACM: {
			name: "awaiting ACM", timer: t7, expired: failing(isup.CauseTimerExpired),
			takes: inCall(handlers{
				isup.ACM: (*c).progressed, isup.CON: (*c).connected, isup.ANM: (*c).connected, isup.IAM: (*c).dualSeizure,
				isup.INR: (*c).informationRequested, isup.IDR: (*c).identificationRequested, isup.OLM: (*c).overloaded,
			}),
			otherwise: (*c).disagree,
		},
		awaitingAnswer: {
			name: "awaiting answer", timer: t9, expired: failing(isup.CauseNoAnswer),
			takes: inCall(handlers{
				isup.CPG: (*c).progressed, isup.ANM: (*c).connected,
				isup.INR: (*c).informationRequested, isup.IDR: (*c).identificationRequested,
			}),
			otherwise: (*c).discard,
		},

		answered: {name: "answered", answered: true, takes: talking, otherwise: (*c).discard},
		suspendedByUser: {
			name: "suspended by user", answered: true, timer: t2, expired: failing(isup.CauseTimerExpired),
			takes: talking, otherwise: (*c).discard,
		},
		suspendedByNetwork: {
			name: "suspended by network", answered: true, timer: t6, expired: failing(isup.CauseTimerExpired),
			takes: talking, otherwise: (*c).discard,
		},

		// Whatever crosses our REL or reset is about to be cleared by it.
		releasing: {
			name: "releasing", timer: t1, expired: (*c).repeatRelease,
			takes: handlers{isup.RLC: (*c).releaseComplete, isup.REL: (*c).acknowledgeRelease}, otherwise: (*c).ignore,
		},
		resetting: { // under the timers of its request
			name:  "resetting",
			takes: handlers{isup.RLC: (*c).resetAcknowledged, isup.REL: (*c).acknowledgeRelease}, otherwise: (*c).hurryReset,
		},
		awaitingRecheck: {
			name: "awaiting CCR", timer: t27, expired: (*c).resetAlone,
			takes: noCall, otherwise: (*c).disagree,
		},
		looped: {
			name: "looped", timer: t36, expired: (*c).resetAlone,
			takes:     handlers{isup.COT: (*c).rechecked, isup.CCR: (*c).recheck, isup.REL: (*c).released, isup.RLC: (*c).ignore},
			otherwise: (*c).disagree,
		},
		unequipped: {
			name: "unequipped", timer: t17, expired: (*c).resetAlone,
			takes: handlers{isup.REL: (*c).acknowledgeRelease, isup.RLC: (*c).ignore}, otherwise: (*c).disagree,
		},
	}
	for _, row := range states {
		for t := range row.takes {
			supported[t] = true
		}
	}
}

func failing(cause isup.Cause) func(*circuit) { return func(c *circuit) { c.fail(cause) } }
