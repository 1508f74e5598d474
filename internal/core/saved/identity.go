package saved

import "tandem/mapping"

// A Number is a mapping.Line.
type Number struct {
	Number mapping.Number `cbor:"1,keyasint,omitempty"`
	Class  mapping.Class  `cbor:"2,keyasint,omitempty"`
	Source mapping.Source `cbor:"3,keyasint,omitempty"`
}

// An Identity is the Network Number, and then the Presentation Number.
type Identity [2]Number

func identityOf(id mapping.Identity) Identity {
	return Identity{Number(id.Network), Number(id.Presentation)}
}

func (id Identity) restore() mapping.Identity {
	return mapping.Identity{Network: mapping.Line(id[0]), Presentation: mapping.Line(id[1])}
}

// A Caller is a mapping.Caller.
type Caller struct {
	Identity     Identity     `cbor:"1,keyasint"`
	Wish         mapping.Wish `cbor:"2,keyasint,omitempty"`
	Anonymous    bool         `cbor:"3,keyasint,omitempty"`
	Unmarked     bool         `cbor:"4,keyasint,omitempty"`
	NameWithheld bool         `cbor:"5,keyasint,omitempty"`
}

// CallerOf returns the stored form.
func CallerOf(c mapping.Caller) Caller {
	return Caller{identityOf(c.Identity), c.Wish, c.Anonymous, c.Unmarked, c.NameWithheld}
}

// Restore is the inverse of CallerOf.
func (c *Caller) Restore() mapping.Caller {
	return mapping.Caller{Identity: c.Identity.restore(), Wish: c.Wish, Anonymous: c.Anonymous, Unmarked: c.Unmarked, NameWithheld: c.NameWithheld}
}

// A Decision is a mapping.Decision.
type Decision struct {
	Identity       Identity         `cbor:"1,keyasint"`
	Input          Identity         `cbor:"2,keyasint"`
	SIP            mapping.SIPForm  `cbor:"3,keyasint,omitempty"`
	ISUP           mapping.ISUPForm `cbor:"4,keyasint,omitempty"`
	Row            int              `cbor:"5,keyasint,omitempty"`
	Category       mapping.Category `cbor:"6,keyasint,omitempty"`
	OnNetwork      mapping.Action   `cbor:"7,keyasint,omitempty"`
	OnPresentation mapping.Action   `cbor:"8,keyasint,omitempty"`
	Findings       mapping.Findings `cbor:"9,keyasint,omitempty"`
	Unmarked       bool             `cbor:"10,keyasint,omitempty"`
	NameWithheld   bool             `cbor:"11,keyasint,omitempty"`
	Wish           mapping.Wish     `cbor:"12,keyasint,omitempty"`
}

// DecisionOf returns the stored form.
func DecisionOf(d mapping.Decision) Decision {
	return Decision{
		identityOf(d.Identity), identityOf(d.Input), d.SIP, d.ISUP, d.Row, d.Category,
		d.OnNetwork, d.OnPresentation, d.Findings, d.Unmarked, d.NameWithheld, d.Wish,
	}
}

// Restore is the inverse of DecisionOf.
func (d *Decision) Restore() mapping.Decision {
	return mapping.Decision{
		Identity: d.Identity.restore(), Input: d.Input.restore(), SIP: d.SIP, ISUP: d.ISUP, Row: d.Row, Category: d.Category,
		OnNetwork: d.OnNetwork, OnPresentation: d.OnPresentation, Findings: d.Findings,
		Unmarked: d.Unmarked, NameWithheld: d.NameWithheld, Wish: d.Wish,
	}
}

// A Diversion is a mapping.Diversion.
type Diversion struct {
	Count          int                     `cbor:"1,keyasint"`
	Original       Number                  `cbor:"2,keyasint"`
	Last           Number                  `cbor:"3,keyasint"`
	LastNetwork    Number                  `cbor:"4,keyasint"`
	OriginalReason mapping.DiversionReason `cbor:"5,keyasint,omitempty"`
	Reason         mapping.DiversionReason `cbor:"6,keyasint,omitempty"`
}

// DiversionOf returns the stored form, which is nil for a call that was not diverted.
func DiversionOf(d mapping.Diversion) *Diversion {
	if d == (mapping.Diversion{}) {
		return nil
	}
	return &Diversion{d.Count, Number(d.Original), Number(d.Last), Number(d.LastNetwork), d.OriginalReason, d.Reason}
}

// Restore is the inverse of DiversionOf.
func (d *Diversion) Restore() mapping.Diversion {
	if d == nil {
		return mapping.Diversion{}
	}
	return mapping.Diversion{
		Count: d.Count, Original: mapping.Line(d.Original), Last: mapping.Line(d.Last), LastNetwork: mapping.Line(d.LastNetwork),
		OriginalReason: d.OriginalReason, Reason: d.Reason,
	}
}

// Secrets are the mapping.Secrets of a call that has been decided.
type Secrets []Number

// SecretsOf returns the stored form.
func SecretsOf(s mapping.Secrets) (all Secrets) {
	for digits, class := range s.All() {
		all = append(all, Number{Number: mapping.Number(digits), Class: class})
	}
	return all
}

// Restore is the inverse of SecretsOf.
func (all Secrets) Restore() (s mapping.Secrets) {
	for _, n := range all {
		s.Note(string(n.Number), n.Class)
	}
	return s
}
