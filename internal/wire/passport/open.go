package passport

import (
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4/json"

	"tandem/internal/base/digits"
)

// Contents are what anyone who is given a token can read in it, valid or not.
type Contents struct {
	// Text is all of it that is in base64, decoded.
	Text []byte
	// Orig and Others are its parties, by number or by the digits of a URI, and any other numbers in it.
	Orig   TN
	Others []TN
	// More is set if it has further claims, such as a name.
	More bool
}

// Open reads an Identity header for what it would disclose. It is as lenient as a curious reader.
func Open(value string) (c Contents) {
	token, _, _ := strings.Cut(value, ";")
	for i, segment := range strings.SplitN(toURLAlphabet.Replace(token), ".", 3) {
		text, _ := encoding.DecodeString(segment) // what comes before a fault still counts
		c.Text = append(append(c.Text, text...), '\n')
		if i == 1 && segment != "" {
			c.readParties(text)
		}
	}
	return c
}

var toURLAlphabet = strings.NewReplacer("+", "-", "/", "_", "=", "", `"`, "", " ", "", "\t", "")

func (c *Contents) readParties(text []byte) {
	var claims map[string]json.RawMessage
	if json.Unmarshal(text, &claims) != nil {
		c.search(text)
	}
	for name, claim := range claims {
		switch name {
		case "attest", "iat", "mky", "origid", "rph", "sph": // which name no party
		case "orig", "dest", "div":
			parties, ok := partiesOf(claim)
			if !ok {
				c.search(claim)
			} else if name == "orig" && len(parties) > 0 {
				c.Orig, parties = parties[0], parties[1:]
			}
			c.Others = append(c.Others, parties...)
		default:
			c.search(claim)
		}
	}
	slices.Sort(c.Others)
}

// search takes whatever could be a number in a part that is not understood.
func (c *Contents) search(text []byte) {
	c.More = true
	for run := range digits.Runs(string(text)) {
		if len(run) >= digits.Suspect {
			c.Others = append(c.Others, Canonical(run))
		}
	}
}

// partiesOf takes one identity or a list of them, whichever the claim should have had.
func partiesOf(claim json.RawMessage) (parties []TN, ok bool) {
	var byType map[string]json.RawMessage
	ok = json.Unmarshal(claim, &byType) == nil
	for _, kind := range [...]string{"tn", "uri"} {
		var list []string
		if raw := byType[kind]; raw != nil && json.Unmarshal(raw, &list) != nil {
			list = []string{string(raw)}
		}
		for _, party := range list {
			user, _, _ := strings.Cut(party, "@")
			if n := Canonical(user); n != "" {
				parties = append(parties, n)
			}
		}
	}
	return parties, ok
}
