package decode

import (
	"encoding/hex"
	"strings"
	"testing"
)

func TestH248(t *testing.T) {
	const notify = "!/2 mg T=5{C=7{N=tdm/0/1{OE=2{ct/cmp{res=success}}}}}"
	const long = "MEGACO/2 mg Transaction = 5 { Context = 7 { Notify = tdm/0/1 { ObservedEvents = 2 { ct/cmp { res = success } } } } }"
	for _, c := range []struct {
		json                    bool
		text, output, complaint string
	}{
		{text: notify, output: long},
		{text: hex.EncodeToString([]byte(notify)), output: long},
		{text: "\ufeff; two\r\n" + notify + "\r\nAU=0x1:0x2:0x3\r\n" + long, output: long + " Authentication = 0x1:0x2:0x3 " + long},
		{text: "!/1 mg P=1{ER=411{\"\x1b[2J\"}}", output: "MEGACO/1 mg Reply = 1 { Error = 411 { ; no such context \"\ufffd[2J\" } }"},
		{text: "!/1 mg\nT=1{C=-{\nN=t,,\n" + notify, output: "MEGACO/1 mg " + long, complaint: "line 1: a name or value is missing, on line 3 of the message"},
		{json: true, text: "!/3 mg P=1{C=${ER=412{}}}", output: `{"line":1,"protocol":"h248","version":3,"mid":"mg",` +
			`"transactions":[{"kind":"Reply","id":1,"actions":[{"context":"$","error_descriptor":{"code":412}}]}]}`},
	} {
		var out strings.Builder
		d := Decoder{JSON: c.json}
		faults, err := d.Print(&out, strings.NewReader(c.text))
		if err != nil {
			t.Fatalf("%q: %v", c.text, err)
		}
		if err := faults; (err != nil) != (c.complaint != "") || err != nil && err.Error() != c.complaint {
			t.Errorf("%q: error %v", c.text, err)
		}
		if got := strings.Join(strings.Fields(out.String()), " "); got != c.output {
			t.Errorf("%q gives %q", c.text, got)
		}
	}
}
