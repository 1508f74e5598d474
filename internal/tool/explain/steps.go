package explain

import (
	"fmt"
	"slices"
	"strings"

	"tandem/conf"
	"tandem/internal/base/digits"
	"tandem/internal/observe/clitext"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

func (s *Step) say(format string, args ...any) {
	s.Lines = append(s.Lines, fmt.Sprintf(format, args...))
}

func (s *Step) conclude(id mapping.Identity) {
	s.say("=> Network Number: %s", clitext.Line(id.Network))
	s.say("=> Presentation Number: %s", clitext.Line(id.Presentation))
}

func stepOne(from *conf.Trunk, a arrival, gathered mapping.Caller) Step {
	s := Step{Title: fmt.Sprintf("Step One: read the caller on %s (%s, role %v; ND1439 6.5.1.1)", from.Name, from.Kind(), from.CLI.Role), Lines: a.fields}
	in := a.setup.Caller.Identity
	switch {
	case in.Network.Number != "":
	case from.Kind() == conf.KindISUP:
		s.say("A Calling Party Number counts only if it is complete, E.164, national or international, and network provided or verified.")
	case from.Kind() == conf.KindDSS1:
		s.say("%s", dss1Screening(&from.CLI))
	case !from.CLI.Lenient:
		s.say("P-Asserted-Identity counts only with a plus, a country code, user=phone in a sip URI, and no phone-context.")
	}
	if from.CLI.IDWithholds && from.Kind() == conf.KindSIP {
		s.say("On this trunk Privacy id or header also withholds From, if that has the asserted number.")
	}
	if gathered.Identity != in {
		s.say("The call restricts the digits of an available number in another place, so that number is restricted too (ND1439 5.4).")
	} else if from.CLI.TableAsPrinted && in.Network.Number != "" && in.Network.Number == in.Presentation.Number {
		s.say("Both numbers have the same digits, but this trunk takes each by its own mark.")
	}
	s.conclude(gathered.Identity)
	return s
}

// secretsStep tells of what a call withholds beyond its two numbers, if there is anything.
func secretsStep(arrived, s interwork.Setup) Step {
	step := Step{Title: "Elsewhere in the call: withheld digits are shown in no other place (ND1439 5.4, 6.5.2)"}
	var told []string
	for _, l := range [...]mapping.Line{arrived.Caller.Network, arrived.Caller.Presentation, s.CLI.Network, s.CLI.Presentation} {
		told = append(told, string(l.Number))
	}
	for number, class := range s.Secrets.All() {
		if !slices.ContainsFunc(told, func(other string) bool { return digits.Same(number, other) }) {
			told = append(told, number)
			step.say("%s is %v.", number, class)
		}
	}
	if d := s.Diversion; d.Count > 0 {
		step.say("Diversions: %d; first by %s; last by %s.", d.Count, clitext.Line(d.Original), clitext.Line(d.Last))
	}
	if arrived.CallingSubaddress != nil && s.CallingSubaddress == nil {
		step.say("The subaddress belongs to a number that is not for display, and is dropped.")
	}
	return step
}

func decisionSteps(from *conf.Trunk, caller mapping.Caller, s interwork.Setup, dialled mapping.Called) []Step {
	switch p := &from.CLI; {
	case p.Role == mapping.Customer:
		return []Step{originate(p, caller, s, dialled)}
	case p.Role == mapping.Foreign && p.Screening.Action != mapping.Off:
		return []Step{screening(p, s), stepTwo(p, s)}
	default:
		return []Step{stepTwo(p, s)}
	}
}

func screening(p *mapping.Policy, s interwork.Setup) Step {
	step := Step{Title: "Screening (Ofcom General Condition C6)"}
	if s.CLI.Findings == 0 {
		step.say("Nothing is found.")
		return step
	}
	step.say("Found: %s.", strings.Join(s.CLI.Findings.Names(), ", "))
	if s.CLI.Findings&mapping.MobileWithheld != 0 {
		step.say("A UK mobile number from abroad is let in, as restricted.")
	}
	switch {
	case s.CLI.Findings == mapping.MobileWithheld:
	case s.Emergency:
		step.say("It is an emergency call, so nothing changes.")
	case p.Screening.Action == mapping.Unreliable:
		step.say("The action is unreliable: this call's numbers are not believed.")
	case p.Screening.Action == mapping.Reject:
		step.say("The action is reject.")
	default:
		step.say("The action is monitor: it is counted and recorded, and nothing changes.")
	}
	return step
}

func stepTwo(p *mapping.Policy, s interwork.Setup) Step {
	d, in := s.CLI, s.CLI.Input
	step := Step{Title: "Step Two: Table 6.5.1.2A"}
	column := func(l mapping.Line) string {
		presence := "present"
		if l.Number == "" {
			presence = "absent"
		}
		if l.Class == mapping.Unclassified {
			return presence
		}
		return presence + " and " + l.Class.String()
	}
	trust := "not reliable"
	if distrusted := d.Findings&^mapping.MobileWithheld != 0 && p.Screening.Action == mapping.Unreliable && !s.Emergency; (p.Role == mapping.UK || p.Reliable && !distrusted) && !s.Verdict.Distrusts() {
		trust = "reliable"
	}
	step.say("Row %d: Network Number %s; Presentation Number %s; %s.", d.Row, column(in.Network), column(in.Presentation), trust)
	switch {
	case p.Role == mapping.UK:
		step.say("Option: category a, as for every call from a UK network.")
	case d.Category != p.Category:
		step.say("Option: category a, since this row has no category %v option that the trunk allows.", p.Category)
	case d.Category == mapping.CategoryC:
		step.say("Option: category c, the trunk's; where a row has two, interim takes the one that would %s the Network Number.",
			map[mapping.Interim]string{mapping.InterimDiscard: "discard", mapping.InterimPass: "pass"}[p.Interim])
	default:
		step.say("Option: category %v, the trunk's.", d.Category)
	}
	step.outcome(d)
	return step
}

func (s *Step) outcome(d mapping.Decision) {
	s.say("The Network Number is %s, and the Presentation Number is %s.",
		clitext.Treatment(d.OnNetwork, d.Network.Class), clitext.Treatment(d.OnPresentation, d.Presentation.Class))
	s.conclude(d.Identity)
	s.say("=> Forms: %v on SIP, %v on ISUP", d.SIP, d.ISUP)
}

func originate(p *mapping.Policy, caller mapping.Caller, s interwork.Setup, dialled mapping.Called) Step {
	d, service := s.CLI, &p.Service
	step := Step{Title: "Originating network: ORIG 1 to 7 (ND1439 6.1)"}
	switch {
	case d.OnNetwork == mapping.Passed:
		step.say("ORIG 2: the customer may supply the Network Number, and this one is its own.")
	case service.SuppliesNetworkNumber && caller.Network.Number != "":
		step.say("ORIG 2: the number supplied does not identify the customer's access, so the access's own is used.")
	default:
		step.say("ORIG 2: the Network Number is that of the customer's access.")
	}
	switch kind := service.Presentation; {
	case kind == mapping.NoPresentation:
		step.say("ORIG 3: the customer has no Presentation Number service.")
	case kind == mapping.Type1:
		step.say("ORIG 3: type 1, so the Presentation Number is the one that we hold.")
	case caller.Presentation.Number == "":
		step.say("ORIG 3: type %d, but the customer sent no usable number.", kind)
	case kind != mapping.Type2:
		step.say("ORIG 3: type %d, so the number sent is passed on unscreened.", kind)
	case d.OnPresentation == mapping.Passed:
		step.say("ORIG 3: type 2, and the number sent is one of the customer's.")
	default:
		step.say("ORIG 3: type 2, but the number sent is not one of the customer's.")
	}
	step.say("ORIG 4: the number is %s; the signalling %s.",
		[...]string{"presented by default", "restricted by default", "permanently restricted"}[service.Restriction],
		[...]string{"asks for nothing", "asks to present it", "asks to withhold it"}[caller.Wish])
	if dialled != s.Called {
		step.say("ORIG 6 and 7: %s has a privacy prefix, and becomes %q.", dialled, s.Called)
	} else if d.Wish > caller.Wish && caller.Network.Class != mapping.Restricted && caller.Presentation.Class != mapping.Restricted {
		step.say("ORIG 6 and 7: %s may have a privacy prefix, so the number is withheld. The digits are left to the route.", dialled)
	}
	if d.Wish != mapping.Withhold && service.Restriction == mapping.PresentedByDefault && d.Network.Class == mapping.Restricted {
		step.say("The call restricts the digits of one of these numbers in another place, so they are restricted here too (5.4).")
	}
	step.outcome(d)
	return step
}

func stepThree(to *conf.Trunk, d mapping.Decision) Step {
	p := &to.CLI
	step := Step{Title: fmt.Sprintf("Step Three: leave on %s (%s, role %v; ND1439 6.5.1.3)", to.Name, to.Kind(), p.Role)}
	switch to.Kind() {
	case conf.KindSIP:
		step.say("Form %v of Table 6.5.1.3.2A.", d.SIP)
	case conf.KindISUP:
		step.say("Form %v of Table 6.5.1.3.1A.", d.ISUP)
		if id := p.ToISUP(d); id.Calling.Screening == isup.ScreeningPassed && !id.HasGeneric && d.Network.Number == d.Presentation.Number {
			step.say("One verified number serves as both, so it goes as the Calling Party Number alone.")
		}
	case conf.KindDSS1:
		step.say("Calling party number by EN 300 092-1 8.5.1, and a second by its Annex B.")
	}
	switch {
	case p.Role == mapping.Customer:
		step.say("TERM rules (6.2): the customer %s.", [...]string{
			"gets one number, and only if it is for display", "has no display service",
			"gets both numbers, each only if it is for display", "has the override category, and sees withheld numbers",
		}[p.Service.Display])
		if d.Unmarked && p.Service.Unmarked != mapping.Unclassified && p.Service.Display != mapping.Override {
			step.say("The call said nothing of privacy, and this customer gets such numbers as %v.", p.Service.Unmarked)
		}
	case !p.Trusted():
		step.say("Rule NC2 (6.5.2): this network is not known to respect privacy, so numbers that are not for display are removed.")
	case p.Role == mapping.Foreign:
		step.say("This network respects privacy, so rule NC2 removes nothing.")
	}
	if target := to.Divert.Unconditional; target != "" {
		step.say("TERM 5: a live call would be diverted to %s instead, with the caller's identity as decided above.", target)
	}
	step.conclude(clitext.Departure(to, d))
	return step
}
