package yamlfile

import (
	"bytes"

	"go.yaml.in/yaml/v4"
)

// Limits on a file. The parser takes some hundreds of bytes for each key and value that is
// written, and aliases can make a small file a huge tree.
const (
	maxWritten     = 2_500_000
	maxWrittenKeys = 600_000
	maxMappings    = 100_000 // each of which a reader makes into something
	maxValues      = 2_000_000
	maxText        = 64 << 20 // of all keys and values, once aliases are expanded
	maxKeys        = 100_000  // in one mapping
	maxKey         = 1024
)

// overfull returns the line by which text may have written too many keys and values, or zero.
// It counts the marks that bring them in, so as to refuse a file before it is parsed.
func overfull(text []byte) int {
	count, keys, line := 0, 0, 0
	var open []byte // brackets
	for each := range bytes.Lines(text) {
		// A comment is passed over, unless it could be the end of a quoted value.
		if line++; bytes.HasPrefix(bytes.TrimLeft(each, " \t"), []byte("#")) && !bytes.ContainsAny(each, "\"'\u0085\u2028\u2029") {
			continue
		}
		counted, keyed := 0, false // of the entry so far
		for i, c := range each {
			spaced := i+1 == len(each) || each[i+1] <= ' ' || each[i+1] >= 0x80
			switch {
			case c == '[', c == '{':
				count, counted, keyed, open = count+1, 1, false, append(open, c)
			case c == ']', c == '}':
				open, keyed = open[:max(len(open)-1, 0)], true
			case c == ',':
				if !keyed && bytes.HasSuffix(open, []byte("{")) {
					count++ // a key alone has an empty value
				}
				count, counted, keyed = count+1, 1, false
			case c == '-' && spaced:
				count++
			case c == '?' && spaced, c == ':' && (spaced || i > 0 && bytes.IndexByte([]byte(`"']} `), each[i-1]) >= 0):
				count, keys, counted, keyed = count+2-counted, keys+1, 0, true
			}
		}
		if count > maxWritten || keys > maxWrittenKeys {
			return line
		}
	}
	return 0
}

// A bulk is how much a reader would meet under a node.
type bulk struct{ values, mappings, text int }

// weigh reports the first node that is too large with its aliases expanded, without expanding them.
// An alias within its own anchor weighs nothing, and is caught by the count that reading keeps.
func (f *file) weigh(n *yaml.Node, anchors map[*yaml.Node]bulk) (b bulk) {
	if n.Kind == yaml.AliasNode {
		return anchors[n.Alias]
	}
	if n.Kind == yaml.MappingNode && len(n.Content) > 2*maxKeys {
		f.at(n.Line).Errorf("there are over %d keys here", maxKeys)
		return b
	}
	if b = (bulk{values: 1, text: len(n.Value)}); n.Kind == yaml.MappingNode {
		b.mappings++
	}
	for i, child := range n.Content {
		more := f.weigh(child, anchors)
		if len(f.problems) > 0 {
			return b
		}
		if n.Kind == yaml.MappingNode && i%2 == 0 {
			if more.values = 0; len(child.Value) > maxKey {
				f.at(child.Line).Errorf("this key is over %d characters long", maxKey)
			}
		}
		switch b = (bulk{b.values + more.values, b.mappings + more.mappings, b.text + more.text}); {
		case b.values > maxValues:
			f.at(child.Line).tooMany()
		case b.mappings > maxMappings:
			f.at(child.Line).Errorf("the file has more than %d groups of keys once its aliases are expanded", maxMappings)
		case b.text > maxText:
			f.at(child.Line).Errorf("the file has more than %d MiB of text once its aliases are expanded", maxText>>20)
		}
	}
	if n.Anchor != "" {
		anchors[n] = b
	}
	return b
}

func (v Value) tooMany() {
	v.Errorf("the file has more than %d values once its aliases are expanded", maxValues)
}
