package conf

import (
	"os"
	"strings"

	"tandem/internal/base/textfile"
	"tandem/mapping"
)

// LoadRecords reads only a file's records section and its country code, so that records
// can be read while other settings are at fault, and by one who may not read the gateway's keys.
func LoadRecords(path string) (r Records, home mapping.CountryCode, err error) {
	raw, err := textfile.ReadRaw(path, maxFileSize)
	if err != nil {
		return r, 0, err
	}
	_, err = readFile(path, raw, func(s *section) {
		s.All()
		home = readCountry(s.Need("country_code", "44"), 44)
		s.Get("records").Section(func(s *section) { r.read(s, path) })
	})
	return r, home, err
}

func recordsDir(dir value, config string) string {
	path := dir.Path()
	if !strings.EqualFold(dir.Raw(), "auto") {
		return path
	}
	// Records that are kept in a folder named auto must not be left behind.
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return path
	}
	return autoDir(config, ".records")
}
