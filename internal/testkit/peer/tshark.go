package peer

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A Frame is tshark's value for each field asked for. A field that occurs
// several times has its values joined by commas.
type Frame map[string]string

// Tshark reads a capture file, and fails the test if any frame is malformed or
// has an error mark. Options are given to tshark as they are.
func Tshark(t testing.TB, file string, options []string, fields ...string) []Frame {
	t.Helper()
	const severityError = "8388608"
	fields = append([]string{"_ws.malformed", "_ws.expert.severity", "_ws.expert.message"}, fields...)
	args := append([]string{"-n", "-r", file, "-T", "fields"}, options...)
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var complaints bytes.Buffer
	cmd := exec.Command(Need(t, "tshark", "tshark"), args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &complaints)
	}
	var frames []Frame
	for line := range strings.Lines(string(out)) {
		frame := Frame{}
		for i, value := range strings.SplitN(strings.TrimSuffix(line, "\n"), "\t", len(fields)) {
			frame[fields[i]] = value
		}
		if frame["_ws.malformed"] != "" || strings.Contains(frame["_ws.expert.severity"], severityError) {
			t.Errorf("tshark finds fault with frame %d: %v", len(frames)+1, frame)
		}
		frames = append(frames, frame)
	}
	return frames
}

// Dissect is Tshark for bare messages, which it gives to a dissector such as
// "m3ua", "mtp3" or "sip". It returns a frame for each.
func Dissect(t testing.TB, dissector string, messages [][]byte, options []string, fields ...string) []Frame {
	t.Helper()
	const linkUpperPDU, tagDissector = 252, 12
	name := append([]byte(dissector), make([]byte, 4-len(dissector)%4)...)
	tags := binary.BigEndian.AppendUint16([]byte{0, tagDissector}, uint16(len(name)))
	tags = append(append(tags, name...), 0, 0, 0, 0)

	var file []byte
	words := func(ws ...uint32) {
		for _, w := range ws {
			file = binary.LittleEndian.AppendUint32(file, w)
		}
	}
	words(0xA1B2C3D4, 2|4<<16, 0, 0, 1<<18, linkUpperPDU)
	for i, m := range messages {
		size := uint32(len(tags) + len(m))
		words(uint32(i), 0, size, size)
		file = append(append(file, tags...), m...)
	}
	path := filepath.Join(t.TempDir(), "messages.pcap")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	frames := Tshark(t, path, options, fields...)
	if len(frames) != len(messages) {
		t.Fatalf("tshark read %d frames of %d", len(frames), len(messages))
	}
	return frames
}
