package explain

import (
	"strings"

	"tandem/conf"
	"tandem/interwork"
	"tandem/mapping"
)

// A Name is the calling-name service of a departure's trunk.
type Name struct {
	Source string `json:"source"`
	// Number is the one that would be looked up, if any.
	Number mapping.Number `json:"number,omitempty"`
	// Result is empty while a look-up is due and has not been made.
	Result  interwork.NameResult `json:"result,omitempty"`
	Error   string               `json:"error,omitempty"`
	Display string               `json:"display,omitempty"`
	Step    Step                 `json:"step"`
}

// An Asker makes a look-up. The error says why it failed, if it did.
type Asker func(*conf.CallingName, mapping.Number) (mapping.NameEntry, interwork.NameResult, error)

// LookUp makes the look-ups that the call would, and explains its departures again.
func (e *Explanation) LookUp(ask Asker) (err error) {
	for i, d := range e.Departures {
		if e.Departures[i], err = depart(d.trial, d.from, d.to, d.carried, d.address, ask); err != nil {
			return err
		}
	}
	return nil
}

var whyNoQuery = map[interwork.NameResult]string{
	interwork.NamePrivate:   "the caller has withheld the number or the name",
	interwork.NameNoNumber:  "the call has no number of the caller's that may be displayed",
	interwork.NameEmergency: "an emergency call is never held",
	interwork.NameNoDisplay: "the customer has no display service",
}

// name applies the trunk's name service to s. ask may be nil.
func (d *Departure) name(s *interwork.Setup, ask Asker) {
	service := d.to.CallingName
	if service == nil {
		return
	}
	n := &Name{Source: service.Source.Name, Step: Step{Title: "Calling name (ATIS-1000067)"}}
	say := n.Step.say
	d.Name = n
	n.Number, n.Result = interwork.NameToFind(d.to, &d.carried)
	wanted := strings.Join(append([]string{"the name"}, service.Extras...), ", ")
	switch {
	case n.Number == "":
		say("No query: %s.", whyNoQuery[n.Result])
	case ask == nil:
		say("Source %s would be asked about %s, for %s.", n.Source, n.Number, wanted)
		say("It was not asked, so the call is shown as it leaves when nothing is found.")
	default:
		entry, result, err := ask(service, n.Number)
		n.Result, s.Name = result, d.carried.NameClaim.Resolve(entry)
		say("Source %s was asked about %s, for %s.", n.Source, n.Number, wanted)
		if say("Result: %s.", result); err != nil {
			n.Error = err.Error()
			say("Why: %v.", err)
		} else if entry.Indicated {
			say("Presentation: the call says %v, and the database %v.", d.carried.NameClaim.Presentation, entry.Presentation)
		}
	}
	if n.Display = s.Name.Display(); n.Display != "" {
		say("Displayed: %q.", n.Display)
	}
}
