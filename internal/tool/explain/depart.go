package explain

import (
	"cmp"
	"encoding/hex"
	"errors"
	"strings"

	"tandem/conf"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/internal/tool/isuptext"
	"tandem/internal/translate/isupmap"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

func depart(trial routing.Trial[interwork.Setup], from, to *conf.Trunk, carried interwork.Setup, address routing.Address, ask Asker) (Departure, error) {
	s, refusal := trial.Depart(to, carried, address)
	d := Departure{Trunk: to.Name, Kind: to.Kind(), Called: s.Called, Rule: clitext.EgressRule(to), Step: stepThree(to, s.CLI)}
	d.trial, d.from, d.to, d.carried, d.address = trial, from, to, carried, address
	if refusal != 0 {
		d.noteCargo(s.Carried, nil)
		d.Carried, d.Refusal = nil, refuse(from, refusal, whyNotSent(refusal))
		return d, nil
	}
	d.CLI = records.DescribeCLI(mapping.Caller{}, s.CLI, to).Out
	d.name(&s, ask)
	d.sign(&s)
	return d, d.write(to, s)
}

// write fills in the message that would leave.
func (d *Departure) write(to *conf.Trunk, s interwork.Setup) error {
	if to.Kind() == conf.KindDSS1 {
		d.writeSetup(to, &s)
		return nil
	}
	if to.Kind() == conf.KindISUP {
		profile := isupmap.ProfileOf(to)
		var err error
		iam, sgm, lost := profile.Fit(s.Carried, func(cargo *transit.Cargo) (iam isup.Message) {
			with := s
			with.Carried = cargo
			iam, err = profile.IAM(&with)
			return iam
		})
		if err != nil {
			return err
		}
		if d.noteCargo(s.Carried, lost); sgm != nil {
			octets, _ := sgm.AppendBody(profile.Variant, nil) // Fit has measured it
			d.Segment = hex.EncodeToString(octets)
		}
		octets, err := iam.AppendBody(profile.Variant, nil)
		return errors.Join(err, d.describeIAM(profile.Variant, octets))
	}

	d.noteCargo(s.Carried, nil)
	// A live call's is random, and an explanation is the same each time.
	s.ChargingID = cmp.Or(s.ChargingID, "new-for-each-call")
	head, body, _ := strings.Cut(string(sipmap.Preview(to, s)), "\r\n\r\n")
	carrier := sipwire.Message{Body: []byte(body)}
	for line := range strings.SplitSeq(head, "\r\n") {
		if name, value, _ := strings.Cut(line, ": "); strings.HasPrefix(name, "Content-") || name == string(sipwire.MIMEVersion) {
			carrier.Fields = append(carrier.Fields, sipwire.Field{Name: sipwire.Name(name), Value: value})
		} else {
			d.Headers = append(d.Headers, line)
		}
	}
	if parts, _ := carrier.Parts(); parts.ISUP != nil {
		return d.describeIAM(to.SIP.SIPIVariant, parts.ISUP)
	}
	return nil
}

func (d *Departure) describeIAM(v isup.Variant, octets []byte) error {
	iam, err := isup.DecodeBody(v, octets)
	d.Hex, d.IAM = hex.EncodeToString(octets), new(isuptext.DescribeBody(v, &iam))
	return err
}
