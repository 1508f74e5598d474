package isupmap

import (
	"bytes"
	"iter"
	"math"

	"tandem/internal/core/transit"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
)

// accessElements yields the contents of each whole element of one kind in a message's access transport (Q.763 3.3).
func accessElements(m *isup.Message, want q931.ElementID) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, p := range m.Params {
			if p.Code != isup.ParamAccessTransport {
				continue
			}
			for e, at := range q931.Elements(p.Value) {
				if e.ID == want && e.Codeset == 0 && at.End <= len(p.Value) && !yield(e.Value) {
					return
				}
			}
		}
	}
}

// says reports whether the access transport has a progress indicator with a description.
func says(m *isup.Message, want q931.Description) bool {
	for contents := range accessElements(m, q931.IDProgress) {
		if d, err := q931.ParseProgress(contents); err == nil && d == want {
			return true
		}
	}
	return false
}

func subaddress(m *isup.Message, id q931.ElementID) (last interwork.Subaddress) {
	for contents := range accessElements(m, id) {
		if q931.ValidSubaddress(contents) {
			last = bytes.Clone(contents)
		}
	}
	return last
}

// appendElements adds the elements of an access transport that the call model has no field for.
func appendElements(items []transit.Item, b []byte) []transit.Item {
	for e, at := range q931.Elements(b) {
		it := transit.Item{Kind: transit.Element(e.ID), Value: e.Value}
		switch {
		case e.ID.Shift():
			return append(items, transit.Item{Kind: transit.OtherCodesets, Value: b[at.Start:]})
		case at.End > len(b):
			return items
		case e.ID == q931.IDBearer, e.ID == q931.IDUserUser, e.ID == q931.IDCause: // whose rows are for ISUP's own parameters
			it = transit.Item{Kind: transit.OtherCodesets, Value: b[at.Start:at.End]}
		}
		if transit.RowOf(it.Kind, isup.ITU).Reach != transit.Mapped {
			items = append(items, it)
		}
	}
	return items
}

// addAccessTransport keeps the carried elements in their order, and puts our own where their codes belong.
func (b *builder) addAccessTransport(c *transit.Cargo, own []q931.Element) {
	var transport []byte
	add := func(octets ...byte) {
		if len(transport)+len(octets) > math.MaxUint8 {
			b.Add(isup.Param{Code: isup.ParamAccessTransport, Value: transport})
			transport = nil
		}
		transport = append(transport, octets...)
	}
	addOwn := func(before q931.ElementID) {
		for ; len(own) > 0 && own[0].ID < before; own = own[1:] {
			if q931.ValidSubaddress(own[0].Value) {
				add(append([]byte{byte(own[0].ID), byte(len(own[0].Value))}, own[0].Value...)...)
			}
		}
	}
	for it := range c.All() {
		switch id, isElement := it.Kind.Element(); {
		case it.Kind == transit.OtherCodesets:
			addOwn(q931.ElementID(it.Value[0]))
			add(it.Value...)
		case isElement && id.Single():
			add(byte(id))
		case isElement:
			addOwn(id)
			add(append([]byte{byte(id), byte(len(it.Value))}, it.Value...)...)
		}
	}
	if addOwn(math.MaxUint8); transport != nil {
		b.Add(isup.Param{Code: isup.ParamAccessTransport, Value: transport})
	}
}
