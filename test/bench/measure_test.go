package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"tandem/internal/testkit/rig"
)

// cpu returns the processor time, user and system, of all the program's processes and threads.
func (s *subject) cpu() (total time.Duration) {
	out, err := exec.Command("pgrep", "-g", strconv.Itoa(s.program.PID())).Output()
	rig.Must(s, err)
	for pid := range strings.FieldsSeq(string(out)) {
		threads, _ := filepath.Glob("/proc/" + pid + "/task/*/schedstat")
		for _, thread := range threads {
			var ran time.Duration
			text, _ := os.ReadFile(thread)
			_, _ = fmt.Sscan(string(text), &ran)
			total += ran
		}
	}
	if total == 0 {
		s.Fatal("this kernel keeps no scheduler statistics")
	}
	return total
}

// cost returns the processor time for each call, in microseconds.
func (s *subject) cost(rate int, d time.Duration) float64 {
	before := s.cpu()
	completed, held := s.load(rate, d)
	if !held {
		s.Errorf("%s did not hold %d calls/s: %d were completed", s.path, rate, completed)
	}
	return float64((s.cpu() - before).Microseconds()) / float64(completed)
}

var collection = regexp.MustCompile(`\d+->\d+->(\d+) MB`)

// heap returns the live heap in MiB after the latest garbage collection.
func (s *subject) heap() (live int) {
	for _, m := range collection.FindAllStringSubmatch(s.program.Output(), -1) {
		live, _ = strconv.Atoi(m[1])
	}
	return live
}

// resident returns the program's resident memory in MiB.
func (s *subject) resident() int {
	var size, pages int
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", s.program.PID()))
	_, err := fmt.Sscan(string(text), &size, &pages)
	rig.Must(s, err)
	return pages * os.Getpagesize() >> 20
}

// dropped counts the datagrams for which the program's SIP socket has had no room.
func (s *subject) dropped() (n int) {
	text, _ := os.ReadFile("/proc/net/udp")
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); strings.HasSuffix(fields[1], fmt.Sprintf(":%04X", s.port)) {
			n, _ = strconv.Atoi(fields[len(fields)-1])
		}
	}
	return n
}

// peak returns the most that has been resident, in MiB.
func (s *subject) peak() (kib int) {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.program.PID()))
	_, figure, _ := strings.Cut(string(text), "VmHWM:")
	_, err := fmt.Sscan(figure, &kib)
	rig.Must(s, err)
	return kib >> 10
}
