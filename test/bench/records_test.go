package bench

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/recordtest"
	"tandem/internal/testkit/rig"
	"tandem/mapping"
)

// BenchmarkRecords runs tandem records on five million calls, which take 5 GB of the temporary folder.
func BenchmarkRecords(b *testing.B) {
	const files, runs, each, wanted = 50, 10, 10_000, "+447700900123"
	dir, began := b.TempDir(), time.Now().Add(-24*time.Hour)
	var run []byte
	for id := range uint64(each) {
		c := recordtest.Call(id+1, fmt.Sprint("sip", id%100), fmt.Sprint("isup", id%97), mapping.Number(fmt.Sprintf("+442079460%03d", id%1000)),
			mapping.Called(fmt.Sprintf("+441632960%03d", id%997)), began.Add(time.Duration(id)*8*time.Second), time.Duration(id%300)*time.Second)
		if id%3 == 0 {
			c = recordtest.Refused(c, records.Busy, 17, 486)
		}
		if id%10 == 0 {
			c = recordtest.Withheld(c)
		}
		run = append(run, recordtest.Lines(b, c)...)
	}
	// A child's peak memory counts its parent's at the fork, so files are made a part at a time.
	for i := range files {
		file, err := os.Create(filepath.Join(dir, recordtest.Name(began.Add(time.Duration(i)*time.Minute))))
		rig.Must(b, err)
		for j := range runs {
			text := bytes.ReplaceAll(run, []byte(recordtest.Run), fmt.Appendf(nil, "20260301T0000%02d.%03dZ", i, j))
			if i == files/2 && j == 0 {
				text = bytes.Replace(text, []byte("+441632960500"), []byte(wanted), 2)
			}
			_, err = file.Write(text)
			rig.Must(b, err)
		}
		rig.Must(b, file.Sync())
		rig.Must(b, file.Close())
	}
	binary := rig.Binary(b)
	for _, c := range [][3]string{{"number", "--number 07700900123", wanted}, {"summary", "--summary", "calls 5000000,"}} {
		b.Run(c[0], func(b *testing.B) {
			for b.Loop() {
				cmd := exec.CommandContext(b.Context(), binary, append([]string{"records", dir}, strings.Fields(c[1])...)...)
				out, err := cmd.CombinedOutput()
				if err != nil || bytes.Count(out, []byte(c[2])) != 1 {
					b.Fatalf("%v: %s", err, out)
				}
				used := cmd.ProcessState
				b.ReportMetric(float64(used.SysUsage().(*syscall.Rusage).Maxrss)/1024, "MiB")
				b.ReportMetric((used.UserTime() + used.SystemTime()).Seconds(), "cpu-s")
			}
		})
	}
}
