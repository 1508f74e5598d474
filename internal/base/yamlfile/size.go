package yamlfile

import "bytes"

// Limits on a file. None may be lowered: the first release took any file in which it met
// under 2 million values, and what one release has loaded the next must load.
const (
	// Of what is read, each time that an alias leads to it.
	maxValues = 2_000_000
	maxText   = 256 << 20
	// maxWritten allows a key for each value.
	maxWritten = 2 * maxValues
	// maxTopKeys is far more than any reader knows.
	maxTopKeys = 1000
)

// Bytes of memory, with some to spare, as measured on long lists of numbers, routes and trunks.
const (
	costOfWritten = 300 // a key or a value, to parse
	costOfValue   = 170 // each time that it is read
	costOfKey     = 40  // what a reader makes of a key that it asks for, even an absent one
)

// fits reports a text that the parser must not be given.
func (f *file) fits(text []byte) bool {
	affordable := f.room / (costOfWritten + costOfValue/2) // at least half are values
	switch count, top, line := written(text, min(maxWritten, affordable)); {
	case line == 0:
		f.room -= count * costOfWritten
	case top > maxTopKeys:
		f.at(line).Errorf("the file has over %d keys that are not indented; check that it is the right file", maxTopKeys)
	case affordable < maxWritten:
		f.at(line).outOfRoom()
	default:
		f.at(line).Errorf("the file has over %d keys and values by this line; %s", maxWritten, splitIt)
	}
	return len(f.problems) == 0
}

const splitIt = "put long lists and routes in files of their own"

func (v Value) outOfRoom() {
	v.Errorf("by this line the file needs more memory than the process may have; raise its limit (ulimit -v), or %s", splitIt)
}

// spend counts what reading has met. Past a limit, the rest of the file seems absent.
func (v Value) spend(values, text, memory int) {
	f := v.file
	if f.spent {
		return
	}
	switch f.values, f.text, f.room = f.values+values, f.text+text, f.room-memory-values*costOfValue; {
	case f.values >= maxValues:
		v.Errorf("the file has over %d values by this line, counting those that aliases repeat; %s", maxValues, splitIt)
	case f.text > maxText:
		v.Errorf("the file has over %d MiB of text by this line, counting what aliases repeat", maxText>>20)
	case f.room < 0:
		v.outOfRoom()
	default:
		return
	}
	f.spent = true
}

// written counts the keys and values in text by the marks that bring them in, which is far
// cheaper than parsing it. top counts the outermost keys. At too many, it stops and gives the line.
func written(text []byte, most int) (count, top, over int) {
	var open []byte // brackets
	line, sure := 0, true
	for each := range bytes.Lines(text) {
		line++
		counted, keyed := 0, false // of the entry so far
		// A comment is passed over, unless it could hold a line's end or a quoted value's.
		comments := !bytes.ContainsAny(each, "\u0085\u2028\u2029") && (sure || !bytes.ContainsAny(each, `"'`))
		last := byte(':') // that is not a space
		for i := 0; i < len(each); i++ {
			c, spaced := each[i], i+1 == len(each) || each[i+1] <= ' ' || each[i+1] >= 0x80
			switch {
			case c == '#' && (i == 0 || each[i-1] <= ' ') && comments:
				i = len(each)
			case sure && (c == '"' || c == '\'') && bytes.IndexByte([]byte("[{,:-?'"), last) >= 0:
				// After a value that runs over a line, what is quoted cannot be told from what is not.
				n := quoted(each[i:])
				i, sure = i+n, n > 0
			case c == '[', c == '{':
				count, counted, keyed, open = count+1, 1, false, append(open, c)
			case c == ']', c == '}':
				open, keyed = open[:max(len(open)-1, 0)], true
			case c == ',' && (len(open) > 0 || !sure):
				if !keyed && bytes.HasSuffix(open, []byte("{")) {
					count++ // a key alone has an empty value
				}
				count, counted, keyed = count+1, 1, false
			case c == '-' && spaced:
				count++
			case c == '?' && spaced, c == ':' && (spaced || i > 0 && bytes.IndexByte([]byte(`"']} `), each[i-1]) >= 0):
				if sure && len(open) == 0 && !keyed && each[0] > '-' {
					top++
				}
				count, counted, keyed = count+2-counted, 0, true
			}
			if count > most || top > maxTopKeys {
				return count, top, line
			}
			if c > ' ' {
				last = c
			}
		}
	}
	return count, top, 0
}

// quoted returns the place of the mark that closes the one at the start of a line, or zero.
func quoted(line []byte) int {
	for i := 1; i < len(line); i++ {
		if line[i] == line[0] {
			return i
		} else if line[i] == '\\' && line[0] == '"' {
			i++
		}
	}
	return 0
}
