package ctl

import (
	"fmt"
	"io"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/observe/archive"
)

// PrintStored prints stored calls, a line for each.
func PrintStored(out io.Writer, calls []api.Call) {
	t := heading("ID,STARTED,FROM,TO,CALLING,CALLED,RESULT,CAUSE,SIP,DURATION,RELEASED BY")
	for _, c := range calls {
		t.add(c.ID, timestamp(c.Started), callSide(c.In), callSide(c.Out), callCalling(c.CLI.Decided), c.Called, words(c.Result), int(c.Cause),
			either(c.SIPStatus() == 0, "", fmt.Sprint(int(c.SIPStatus()))), callDuration(c), c.ReleasedBy+either(c.Reason == "", "", ": "+words(c.Reason)))
	}
	t.print(out)
}

// PrintCall prints one call in full.
func PrintCall(out io.Writer, c api.Call) { printCall(out, c) }

// PrintSummary prints each trunk's traffic, and then its commonest causes.
func PrintSummary(out io.Writer, s archive.Summary) {
	ratio := func(a archive.Attempts) string { return either(a.Made == 0, "", fmt.Sprintf("%.1f%%", 100*a.Ratio)) }
	way := func(a archive.Attempts) string { return fmt.Sprint(a.Made, either(a.Made == 0, "", " ("+ratio(a)+")")) }
	fmt.Fprintf(out, "From %s to %s: calls %d, answered %d (%s).\n", timestamp(s.From), timestamp(s.To), s.Made, s.Answered, ratio(s.Attempts))
	traffic := heading("TRUNK,ATTEMPTS,ANSWERED,IN,OUT,MEAN LENGTH,ERLANGS,BUSY HOUR,ITS ERLANGS")
	causes := heading("TRUNK,COMMONEST CAUSES OF UNANSWERED ATTEMPTS")
	for _, t := range s.Trunks {
		length := time.Duration(t.MeanLength * float64(time.Second)).Round(time.Second)
		traffic.add(t.Name, t.Made, ratio(t.Attempts), way(t.In), way(t.Out), either(t.Answered == 0, "", length.String()),
			fmt.Sprintf("%.2f", t.Erlangs), t.BusyHour.Start.Format("2006-01-02 15:04"), fmt.Sprintf("%.2f", t.BusyHour.Erlangs))
		var each []string
		for _, c := range t.Causes {
			each = append(each, fmt.Sprintf("%d %s (%d)", c.Cause, c.Text, c.Count))
		}
		if each != nil {
			causes.add(t.Name, strings.Join(each, ", "))
		}
	}
	traffic.printBelow(out)
	causes.printBelow(out)
}
