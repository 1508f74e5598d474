package trunk

import (
	"tandem/internal/translate/isupmap"
	"tandem/isup"
)

// identify asks for the calling number, if it is missing and the trunk is set to (2.1.6).
func (c *circuit) identify() {
	if c.group.trunk.ISUP.RequestCLI && lacksCaller(&c.call.seizure.iam) && !c.emergency() {
		c.say(isup.INR, isup.InformationRequest{CallingNumber: true}.Param())
		c.enter(awaitingInformation)
		return
	}
	c.offer()
}

// lacksCaller is false for a caller who has withheld a number, even one that
// was not sent: an INF must not be able to undo that.
func lacksCaller(iam *isup.Message) bool {
	n, _ := iam.Number(isup.ParamCallingNumber)
	return n.Digits == "" && (n.Presentation == isup.PresentationAllowed || n.Presentation == isup.PresentationNotAvailable)
}

func (c *circuit) information(inf *isup.Message) {
	if indicators, _ := isup.ParseInformation(inf.Value(isup.ParamInformation)); indicators.Unsolicited || c.state != awaitingInformation {
		return
	}
	if number, ok := inf.Find(isup.ParamCallingNumber); ok {
		c.call.seizure.replace(isup.Param{Code: isup.ParamCallingNumber, Value: number})
	}
	c.offer()
}

// informationRequested answers an INR with what the IAM said and no more, so
// that rule NC2 holds for it too.
func (c *circuit) informationRequested(inr *isup.Message) {
	asked, _ := isup.ParseInformationRequest(inr.Value(isup.ParamInformationRequest))
	var given isup.Information
	var params []isup.Param
	if asked.Category && !c.call.incoming {
		given.Category = true
		params = append(params, isup.Octets(isup.ParamCallingCategory, byte(c.call.category)))
	}
	switch {
	case !asked.CallingNumber:
	case c.call.calling == nil:
		given.CallingNumber = isup.AddressNotAvailable
	default:
		given.CallingNumber = isup.AddressIncluded
		params = append(params, isup.Param{Code: isup.ParamCallingNumber, Value: c.call.calling})
	}
	c.say(isup.INF, append(params, given.Param())...)
}

// identificationRequested declines a malicious call trace, so that the far end need not wait for it.
func (c *circuit) identificationRequested(*isup.Message) {
	const notIncluded, discardIfUnknown = 0x00, 0x98
	c.say(isup.IRS, isup.Octets(isup.ParamMCIDResponse, notIncluded), isup.Octets(isup.ParamMessageCompatibility, discardIfUnknown))
}

// facilityRequested declines user-to-user signalling, unless the other leg can be asked for it.
func (c *circuit) facilityRequested(far *isup.Message) {
	if c.relay(far) {
		return
	}
	c.post(isupmap.FRJ(far.Value(isup.ParamFacility)))
}
