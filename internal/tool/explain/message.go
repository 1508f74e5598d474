package explain

import (
	"fmt"
	"strings"

	"tandem/conf"
	"tandem/internal/observe/clitext"
	"tandem/internal/tool/isuptext"
	"tandem/internal/translate/isupmap"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

// A Message is the first message of a call.
type Message struct {
	invite *sipwire.Message
	setup  *q931.Message
	octets []byte
	// Note says which message was taken, if the input has others.
	Note string
}

// Kind returns the kind of trunk on which the message arrives.
func (m Message) Kind() conf.Kind {
	switch {
	case m.invite != nil:
		return conf.KindSIP
	case m.setup != nil:
		return conf.KindDSS1
	}
	return conf.KindISUP
}

// HasISUPBody reports whether the message is an INVITE with an IAM in it.
func (m Message) HasISUPBody() bool {
	if m.invite == nil {
		return false
	}
	body, _ := m.invite.Parts()
	return body.ISUP != nil
}

func refusedInvite(fault *sipwire.Fault) error {
	return fmt.Errorf("the gateway would refuse this INVITE with %v: %w", fault.Status, fault)
}

// An arrival is what a leg makes of a message.
type arrival struct {
	setup   interwork.Setup
	refusal isup.Cause
	fields  []string // those that Step One read
}

func (m Message) arrive(from *conf.Trunk) (a arrival, err error) {
	if from.Kind() != m.Kind() {
		return a, fmt.Errorf("the message is %s, but trunk %s is %s", strings.ToUpper(string(m.Kind())), from.Name, strings.ToUpper(string(from.Kind())))
	}
	if m.setup != nil {
		return arriveDSS1(from, m.setup)
	}
	if m.invite != nil {
		s, fault := (&sipmap.Call{Trunk: from}).ReadInvite(m.invite)
		if fault != nil {
			return a, refusedInvite(fault)
		}
		for _, f := range m.invite.Fields {
			if f.Name == sipwire.From || f.Name == sipwire.PAssertedIdentity || f.Name == sipwire.Privacy || f.Name == sipwire.RemotePartyID {
				a.fields = append(a.fields, clitext.Printable(string(f.Name)+": "+f.Value))
			}
		}
		a.setup = *s
		return a, nil
	}

	variant := from.ISUP.Variant
	iam, err := isup.Decode(variant, m.octets)
	if err != nil || iam.Type != isup.IAM {
		if body, bodyErr := isup.DecodeBody(variant, m.octets); bodyErr == nil && body.Type == isup.IAM {
			iam, err = body, nil // given without its circuit code
		}
	}
	if err != nil {
		return a, err
	}
	if iam.Type != isup.IAM {
		return a, fmt.Errorf("the message is %v, not IAM", iam.Type)
	}
	s, refusal := isupmap.ProfileOf(from).Setup(&iam)
	a.setup, a.refusal = *s, refusal
	for _, p := range iam.Params {
		switch p.Code {
		case isup.ParamCallingNumber, isup.ParamGenericNumber, isup.ParamUKPresentationNumber, isup.ParamUKNationalForwardCall,
			isup.ParamANSIChargeNumber, isup.ParamANSIGenericName:
			a.fields = append(a.fields, paramLines(isuptext.DescribeParam(variant, p))...)
		default:
		}
	}
	return a, nil
}

func paramLines(p isuptext.Param) (lines []string) {
	for line := range strings.Lines(p.String()) {
		lines = append(lines, strings.TrimPrefix(strings.TrimRight(line, "\n"), "  "))
	}
	return lines
}
