package mgcp

import "tandem/isup"

// A code is a response's return code (RFC 3435 2.4).
type code uint16

const (
	codeAck               code = 0
	codeOK                code = 200
	codeTransient         code = 400
	codeNoResourcesNow    code = 403
	codeNoBandwidthNow    code = 404
	codeRestarting        code = 405
	codeTimeout           code = 406 // also stands for no response at all
	codeAborted           code = 407
	codeOverload          code = 409
	codeUnknownEndpoint   code = 500
	codeNotReady          code = 501
	codeUnknownCommand    code = 504
	codeUnsupportedRemote code = 505
	codeConflict          code = 506
	codeUnsupported       code = 507
	codeBadRemote         code = 509
	codeProtocolError     code = 510
	codeUnknownConnection code = 515
	codeUnknownCall       code = 516
	codeUnsupportedMode   code = 517
	codeUnknownPackage    code = 518
	codeRestartingOld     code = 520
	codeOptionsClash      code = 524
	codeUnknownOption     code = 525
	codeBadVersion        code = 528
	codeHardwareFailure   code = 529
	codeFacilityFailure   code = 531
	codeBadOptionValue    code = 532
	codeNoCodec           code = 534
	codeBadPacketisation  code = 535
	codeUnknownRestart    code = 536
	codeBadParameter      code = 539
	codeBadOptions        code = 541
)

func (c code) provisional() bool { return c/100 == 1 }
func (c code) success() bool     { return c/100 == 2 }
func (c code) permanent() bool   { return c >= 500 }

// unknownConnection reports whether the media gateway has no such connection.
func (c code) unknownConnection() bool { return c == codeUnknownConnection || c == codeUnknownCall }

// busy reports whether the media gateway has too much to do just now.
func (c code) busy() bool {
	return c == codeNoResourcesNow || c == codeNoBandwidthNow || c == codeOverload
}

// outOfService reports whether the endpoint can carry no call at all.
func (c code) outOfService() bool {
	switch c {
	case codeRestarting, codeRestartingOld, codeUnknownEndpoint, codeNotReady, codeHardwareFailure, codeFacilityFailure:
		return true
	default:
		return false
	}
}

// aboutCodecs reports whether the media gateway refused what the far end described.
func (c code) aboutCodecs() bool {
	switch c {
	case codeUnsupportedRemote, codeConflict, codeBadRemote, codeNoCodec, codeBadPacketisation:
		return true
	default:
		return false
	}
}

// aboutOptions reports whether the same command with fewer options might succeed.
func (c code) aboutOptions() bool {
	switch c {
	case codeUnsupported, codeUnknownPackage, codeOptionsClash, codeUnknownOption, codeBadOptionValue, codeBadParameter, codeBadOptions:
		return true
	default:
		return c.aboutCodecs()
	}
}

// cause returns the reason to give for a call whose command failed.
func (c code) cause() isup.Cause {
	switch {
	case c.aboutCodecs():
		return isup.CauseBearerNotImplemented
	case c == codeTimeout, c.outOfService(), c.unknownConnection():
		return isup.CauseTemporaryFailure
	}
	return isup.CauseResourceUnavailable
}
