package sipmap

import (
	"encoding/hex"
	"net/url"
	"strconv"
	"strings"

	"tandem/internal/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// phoneURI writes a number and its parameters in the trunk's chosen scheme.
func (c *Call) phoneURI(user, host string) string {
	if c.Trunk.SIP.TelURIs {
		return "tel:" + user
	}
	return sipURI(user, host)
}

func sipURI(user, host string) string { return "sip:" + user + "@" + host + ";user=phone" }

// calledUser gives a number that is not E.164 its context (RFC 3966 5.1.5).
func (c *Call) calledUser(n mapping.Called) string {
	if n.Global() {
		return string(n)
	}
	return escape(string(n)) + ";phone-context=" + c.context()
}

func (c *Call) context() string { return "+" + strconv.Itoa(int(c.Trunk.CLI.Country)) }

// escape leaves nothing that could end a URI's user part or parameter.
func escape(s string) string {
	const upperHex = "0123456789ABCDEF"
	var b strings.Builder
	for _, c := range []byte(s) {
		if c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z' || strings.IndexByte("-_.*", c) >= 0 {
			b.WriteByte(c)
		} else {
			b.Write([]byte{'%', upperHex[c>>4], upperHex[c&15]})
		}
	}
	return b.String()
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// userParam finds a parameter of a number, which some peers put after the host.
func userParam(u sipwire.URI, name string) (string, bool) {
	value, ok := u.UserParams.Lookup(name)
	if !ok {
		value, ok = u.Params.Lookup(name)
	}
	return unescape(value), ok
}

// categories names ISUP's as the cpc parameter of 3GPP TS 24.229 does, with the
// priority and data that gateways commonly add. The first of a name is the one read.
var categories = [...]struct {
	cpc      string
	category isup.Category
}{
	{"unknown", isup.CategoryUnknown},
	{"operator", isup.CategoryOperatorEnglish},
	{"operator", isup.CategoryOperatorFrench},
	{"operator", isup.CategoryOperatorGerman},
	{"operator", isup.CategoryOperatorRussian},
	{"operator", isup.CategoryOperatorSpanish},
	{"priority", isup.CategoryPriority},
	{"data", isup.CategoryData},
	{"test", isup.CategoryTest},
	{"payphone", isup.CategoryPayphone},
}

func categoryOf(cpc string) isup.Category {
	for _, c := range &categories {
		if strings.EqualFold(c.cpc, cpc) {
			return c.category
		}
	}
	return isup.CategoryOrdinary
}

// cpcOf is empty for an ordinary caller, which is what no parameter means.
func cpcOf(category isup.Category) string {
	for _, c := range &categories {
		if c.category == category {
			return c.cpc
		}
	}
	return ""
}

// A subaddress is a type octet and then, for an NSAP, a format identifier and
// the address (RFC 4715).
const (
	typeNSAP = 0x80
	typeMask = 0x70
	afiIA5   = 0x50
	afiBCD   = 0x48
	maxNSAP  = 20
)

func readSubaddress(u sipwire.URI) interwork.Subaddress {
	value, _ := userParam(u, "isub")
	if value == "" {
		return nil
	}
	var nsap []byte
	var err error
	switch encoding, _ := userParam(u, "isub-encoding"); strings.ToLower(encoding) {
	case "", "nsap-ia5":
		nsap = append([]byte{afiIA5}, value...)
	case "nsap-bcd":
		nsap, err = hex.AppendDecode([]byte{afiBCD}, []byte(value+"f"[:len(value)%2]))
	case "nsap":
		nsap, err = hex.DecodeString(value)
	}
	if err != nil || len(nsap) == 0 || len(nsap) > maxNSAP {
		return nil
	}
	return append(interwork.Subaddress{typeNSAP}, nsap...)
}

// writeSubaddress leaves out a user-specified one, as RFC 4715 6.1 advises.
func writeSubaddress(s interwork.Subaddress) string {
	if len(s) < 3 || s[0]&typeMask != 0 {
		return ""
	}
	switch nsap := s[1:]; nsap[0] {
	case afiIA5:
		return ";isub=" + escape(string(nsap[1:]))
	case afiBCD:
		return ";isub=" + strings.TrimSuffix(hex.EncodeToString(nsap[1:]), "f") + ";isub-encoding=nsap-bcd"
	default:
		return ";isub=" + strings.ToUpper(hex.EncodeToString(nsap)) + ";isub-encoding=nsap"
	}
}
