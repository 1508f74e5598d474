// Package h248 reads and writes the text encoding of H.248.1, long and compact, in versions
// 1 to 3. Comments cite RFC 3525, which is version 1. Transactions, actions and commands have
// types of their own, and what a command holds is a tree that keeps whatever a package may add.
package h248

import (
	"math"
	"strconv"
	"strings"
)

// MaxVersion is the latest version of the protocol.
const MaxVersion = 3

// Root names a media gateway as a whole, and Choose asks it for a new termination.
const (
	Root   = "ROOT"
	Choose = "$"
)

// A Message has either transactions, or a refusal of a message that could not be read.
// The strings of one that was parsed are slices of its text.
type Message struct {
	Auth         string        `json:"authentication,omitempty"` // 10.2, which is not verified
	Version      int           `json:"version"`
	MID          string        `json:"mid"`
	Failure      *Failure      `json:"error_descriptor,omitempty"`
	Transactions []Transaction `json:"transactions,omitempty"`
}

// A Transaction is a request, or something said of one.
type Transaction struct {
	Kind Token  `json:"kind"`
	ID   uint32 `json:"id"`
	// Segment numbers a part of a reply from 1, and Last marks the final one (version 3).
	Segment uint16   `json:"segment,omitempty"`
	Last    bool     `json:"last,omitempty"`
	AckNow  bool     `json:"ack_required,omitempty"`
	Failure *Failure `json:"error_descriptor,omitempty"`
	Actions []Action `json:"actions,omitempty"`
	Acked   []Range  `json:"acknowledged,omitempty"`
}

// A Range is some transactions in a row.
type Range struct {
	First uint32 `json:"first"`
	Last  uint32 `json:"last"`
}

// An Action is the commands for one context.
type Action struct {
	Context    Context   `json:"context"`
	Properties Items     `json:"properties,omitempty"`
	Commands   []Command `json:"commands,omitempty"`
	Failure    *Failure  `json:"error_descriptor,omitempty"`
}

// A Context joins terminations. The special values are those of the binary encoding (A.2).
type Context uint32

// The contexts that are no one context.
const (
	NullContext   Context = 0
	ChooseContext Context = math.MaxUint32 - 1
	AllContexts   Context = math.MaxUint32
)

// Specific reports whether c is one that the media gateway has made.
func (c Context) Specific() bool { return c != NullContext && c < ChooseContext }

func (c Context) String() string {
	switch c {
	case NullContext:
		return "-"
	case ChooseContext:
		return "$"
	case AllContexts:
		return "*"
	}
	return strconv.FormatUint(uint64(c), 10)
}

// MarshalText gives the context as a message has it.
func (c Context) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// ParseContext is the inverse of String.
func ParseContext(s string) (Context, bool) {
	for _, c := range [...]Context{NullContext, ChooseContext, AllContexts} {
		if s == c.String() {
			return c, true
		}
	}
	n, err := strconv.ParseUint(s, 10, 32)
	return Context(n), err == nil
}

// A Command is a request about a termination, or the reply to one.
type Command struct {
	Verb Token `json:"command"`
	// Optional lets the transaction go on if it fails, and Summary asks for one reply to a wildcard.
	Optional bool `json:"optional,omitempty"`
	Summary  bool `json:"wildcard_reply,omitempty"`
	// Terminations has one name, or in version 3 a list. It is empty in the short
	// reply to an audit of a context, whose Descriptors are the names.
	Terminations []string `json:"terminations,omitempty"`
	Descriptors  Items    `json:"descriptors,omitempty"`
	Failure      *Failure `json:"error_descriptor,omitempty"`

	afterFailure int // how many of the Descriptors follow it
}

// CommandFor returns a command about one termination.
func CommandFor(verb Token, termination string, descriptors ...Item) Command {
	return Command{Verb: verb, Terminations: []string{termination}, Descriptors: descriptors}
}

// A Failure is an error descriptor.
type Failure struct {
	Code Code   `json:"code"`
	Text string `json:"text,omitempty"`
}

// FirstFailure returns the error that ended a reply's transaction, or nil.
func (t *Transaction) FirstFailure() *Failure {
	for _, a := range t.Actions {
		for _, c := range a.Commands {
			if c.Failure != nil {
				return c.Failure
			}
		}
		if a.Failure != nil {
			return a.Failure
		}
	}
	return t.Failure
}

// An Item is a descriptor, a parameter, or a package's property, event, signal or statistic.
type Item struct {
	// It has either a keyword, or a name such as "tdmc/ec". Time goes with an observed event.
	Token Token  `json:"keyword,omitempty"`
	Name  string `json:"name,omitempty"`
	Time  string `json:"time,omitempty"`

	// Relation is "=", "<", ">" or "#". What follows it is a keyword, or else a value as written.
	Relation string `json:"relation,omitempty"`
	Is       Token  `json:"is,omitempty"`
	Value    string `json:"value,omitempty"`

	// Braces hold Items, or the Text of a session description or digit map.
	Braces bool   `json:"-"`
	Items  Items  `json:"items,omitempty"`
	Text   string `json:"text,omitempty"`
}

// Items are what a pair of braces holds.
type Items []Item

// Of returns a keyword with braces, even if they are empty.
func (t Token) Of(items ...Item) Item { return Item{Token: t, Braces: true, Items: items} }

// Set returns a keyword with a value, and with braces if there are items.
func (t Token) Set(value string, items ...Item) Item {
	return Item{Token: t, Relation: "=", Value: value, Braces: len(items) > 0, Items: items}
}

// Is returns a keyword whose value is another.
func (t Token) Is(value Token) Item { return Item{Token: t, Relation: "=", Is: value} }

// Describing returns a Local or Remote descriptor.
func (t Token) Describing(description string) Item {
	return Item{Token: t, Braces: true, Text: description}
}

// Property returns a package's property with a value.
func Property(name, value string) Item { return Item{Name: name, Relation: "=", Value: value} }

// Find returns the first item with a keyword, however deep.
func (items Items) Find(t Token) (Item, bool) {
	for _, item := range items {
		if item.Token == t {
			return item, true
		}
		if inner, ok := item.Items.Find(t); ok {
			return inner, true
		}
	}
	return Item{}, false
}

// Get is Find, for an item that may as well be empty as absent.
func (items Items) Get(t Token) Item {
	item, _ := items.Find(t)
	return item
}

// Named returns the item with a name, or an empty one.
func (items Items) Named(name string) Item {
	for _, item := range items {
		if strings.EqualFold(item.Name, name) {
			return item
		}
	}
	return Item{}
}

// Plain returns the value without its quotes.
func (i Item) Plain() string { return strings.Trim(i.Value, `"`) }

// Number returns the value, or zero if it is no number.
func (i Item) Number() uint32 {
	n, err := strconv.ParseUint(i.Plain(), 10, 32)
	if err != nil {
		return 0
	}
	return uint32(n)
}
