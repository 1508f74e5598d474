package h248

import (
	"slices"
	"strconv"
	"strings"
)

// A Form is a way to write a message.
type Form uint8

// The forms.
const (
	Compact   Form = iota
	Long           // with whole keywords, one to a line
	Annotated      // Long, with comments that explain error codes
)

type writer struct {
	b       []byte
	form    Form
	version int
	depth   int
}

// Append writes the message.
func (m *Message) Append(b []byte, form Form) []byte {
	w := writer{b: b, form: form, version: m.Version}
	if m.Auth != "" {
		w.add(w.either("AU=", "Authentication = "), m.Auth, "\n")
	}
	w.add(w.either("!/", "MEGACO/"), strconv.Itoa(m.Version), " ", m.MID, "\n")
	parts := m.Failure.appendTo(nil)
	for _, t := range m.Transactions {
		parts = append(parts, t.item(w.either("/&", "/END")))
	}
	for i, part := range parts {
		// Only a closing brace may have space after it (B.2), though a number needs some before the next part.
		if w.item(part); part.Braces && form != Compact || !part.Braces && (i+1 < len(parts) || form == Annotated) {
			w.add("\n")
		}
	}
	return w.b
}

func (w *writer) add(texts ...string) {
	for _, text := range texts {
		w.b = append(w.b, text...)
	}
}

func (w *writer) either(short, long string) string {
	if w.form == Compact {
		return short
	}
	return long
}

func (w *writer) newLine() {
	if w.form != Compact {
		w.add("\n", strings.Repeat("  ", w.depth))
	}
}

func (w *writer) token(t Token) {
	switch {
	case t == emergencyOff && w.version == 2:
		w.add(w.either(compact[t], emergencyOffIn2))
	case t != "":
		w.add(w.either(compact[t], string(t)))
	}
}

func (w *writer) item(i Item) {
	if i.Time != "" {
		w.add(i.Time, ":")
	}
	w.add(i.Name)
	w.token(i.Token)
	space := w.either("", " ")
	if i.Relation != "" {
		w.add(space, i.Relation)
	}
	if i.Is != "" || i.Value != "" {
		w.add(space, i.Value)
		w.token(i.Is)
	}
	if i.Braces {
		w.add(space, "{")
		w.body(i)
		w.add("}")
	}
}

func (w *writer) body(i Item) {
	if i.Text != "" {
		// A session description's lines are not indented, and each has its ending.
		text := strings.ReplaceAll(i.Text, "}", `\}`)
		if w.add("\n", text); !strings.HasSuffix(text, "\n") {
			w.add("\n")
		}
		return
	}
	meaning := ""
	if i.Token == Error && w.form == Annotated {
		meaning = Code(i.Number()).Meaning()
	}
	if meaning != "" {
		w.add(" ; ", meaning)
	}
	w.depth++
	for n, inner := range i.Items {
		if n > 0 {
			w.add(",")
		}
		w.newLine()
		w.item(inner)
	}
	if w.depth--; len(i.Items) > 0 || meaning != "" {
		w.newLine()
	}
}

func number(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

func (f *Failure) appendTo(items Items) Items {
	if f == nil {
		return items
	}
	item := Error.Set(number(uint32(f.Code)))
	if item.Braces = true; f.Text != "" {
		item.Items = Items{{Name: `"` + strings.ReplaceAll(f.Text, `"`, "'") + `"`}}
	}
	return append(items, item)
}

func (t *Transaction) item(end string) Item {
	item := t.Kind.Set(number(t.ID))
	if t.Segment != 0 {
		item.Value += "/" + number(uint32(t.Segment))
	}
	if t.Last {
		item.Value += end
	}
	if item.Braces = t.Kind != SegmentReply; t.Kind == Ack {
		item.Relation, item.Value = "", ""
	}
	for _, r := range t.Acked {
		name := number(r.First)
		if r.Last != r.First {
			name += "-" + number(r.Last)
		}
		item.Items = append(item.Items, Item{Name: name})
	}
	if t.AckNow {
		item.Items = append(item.Items, Item{Token: ackNow})
	}
	for _, a := range t.Actions {
		items := append(make(Items, 0, len(a.Properties)+len(a.Commands)), a.Properties...)
		for _, c := range a.Commands {
			items = append(items, c.item())
		}
		item.Items = append(item.Items, context.Set(a.Context.String(), a.Failure.appendTo(items)...))
	}
	item.Items = t.Failure.appendTo(item.Items)
	return item
}

func (c *Command) item() Item {
	at := len(c.Descriptors) - c.afterFailure
	item := c.Verb.Set(strings.Join(c.Terminations, ","), slices.Insert(slices.Clip(c.Descriptors), at, c.Failure.appendTo(nil)...)...)
	switch {
	case len(c.Terminations) == 0:
		item.Is = context
	case len(c.Terminations) > 1, values[c.Verb].find(item.Value) != "":
		item.Value = "[" + item.Value + "]"
	}
	if c.Optional {
		item.Name = "O-"
	}
	if c.Summary {
		item.Name += "W-"
	}
	return item
}
