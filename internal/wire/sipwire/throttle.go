package sipwire

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// ThrottleValidity is how long a sender obeys a Throttle, unless it is given another.
const ThrottleValidity = time.Second

// A Throttle is a hop's overload control, in the loss-based form (RFC 7339).
type Throttle struct {
	Offered bool // by the request
	// The receiver sets these, for the responses.
	Loss uint8 // the percentage of its requests that the sender is to hold back
	Set  int64 // when, in Unix milliseconds; zero leaves the Via as it came
}

// throttleOf reads parameters among which is oc.
func throttleOf(params Params) Throttle {
	names, listed := params.Lookup("oc-algo")
	isLoss := func(name string) bool { return strings.EqualFold(trim(name), "loss") }
	return Throttle{Offered: !listed || slices.ContainsFunc(strings.Split(names, ","), isLoss)}
}

// replaces reports whether the throttle takes the place of a request's Via parameter.
func (t Throttle) replaces(name string) bool {
	return t.Set != 0 && slices.Contains([]string{"oc", "oc-algo", "oc-validity", "oc-seq"}, strings.ToLower(name))
}

func (t Throttle) append(b []byte) []byte {
	if t.Set == 0 {
		return b
	}
	validity := ThrottleValidity
	if t.Loss == 0 {
		validity = 0 // 5.7
	}
	return fmt.Appendf(b, `;oc=%d;oc-algo="loss";oc-validity=%d;oc-seq=%d.%03d`, t.Loss, validity.Milliseconds(), t.Set/1000, t.Set%1000)
}
