package mapping

import (
	"testing"

	"tandem/isup"
)

// RFC 3398's tables, turned round: grouped by their results.
func TestStatusOfCause(t *testing.T) {
	for want, causes := range map[Status][]isup.Cause{
		403: {21, 55, 57, 87}, 404: {1, 2, 3, 26}, 408: {18}, 410: {22, 23}, 433: {24}, 480: {19, 20, 31},
		484: {28}, 486: {17}, 488: {65, 70}, 500: {111, 127, 99}, 501: {29, 79}, 502: {27},
		503: {34, 38, 41, 42, 47, 58, 88}, 504: {102},
	} {
		for _, cause := range causes {
			if got := StatusOf(cause, isup.LocationTransit); got != want {
				t.Errorf("cause %d: %d, want %d", cause, got, want)
			}
		}
	}
	if got := StatusOf(21, isup.LocationUser); got != 603 {
		t.Errorf("rejected by the user: %d, want 603", got)
	}
}

func TestCauseOfStatus(t *testing.T) {
	for want, statuses := range map[isup.Cause][]Status{
		1: {404, 485, 604}, 17: {486, 600}, 18: {480}, 21: {401, 402, 403, 407, 603}, 22: {410}, 24: {433}, 25: {482, 483},
		28: {484}, 31: {488, 606, 499}, 38: {502}, 41: {400, 481, 500, 503}, 63: {405}, 79: {406, 415, 501},
		102: {408, 504}, 127: {413, 414, 416, 420, 421, 423, 505, 513},
	} {
		for _, status := range statuses {
			if got, where := CauseOf(status, 0); got != want || (where == isup.LocationUser) != (status >= 600) {
				t.Errorf("%d: cause %d at %d, want %d", status, got, where, want)
			}
		}
	}
	if got, _ := CauseOf(488, 305); got != 65 {
		t.Errorf("488 with warning 305: cause %d, want 65", got)
	}
}
