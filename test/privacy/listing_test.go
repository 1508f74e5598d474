package privacy

import (
	"encoding/json"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/rig"
)

// listing is what the log and the API take from the last call's record.
func (g *gateway) listing() []byte {
	c := records.Describe(g.record, "")
	records.MaskOf(g.record).Apply(&c)
	text, err := json.Marshal(struct {
		Dialled, Called string
		CLI             records.CLI
		Diversion       records.Diversion
		Verification    records.Verification
	}{string(c.Dialled), string(c.Called), c.CLI, c.Diversion, c.Verification})
	rig.Must(g, err)
	return text
}
