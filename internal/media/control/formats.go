package control

import (
	"cmp"
	"slices"

	"tandem/internal/wire/sdp"
)

func isEvents(f sdp.Format) bool { return f.Codec.IsEvents() }

// formats returns those to describe. Some media gateways name only the codec in use once
// a call is up, so a fresh offer lacks only one that the connection was created without.
func (c *connection) formats() []sdp.Format {
	formats := receivable(c.want.Formats, c.described.Formats)
	if !c.through {
		return formats
	}
	for _, spare := range slices.DeleteFunc(except(except(c.want.Formats, formats), c.leftOut), isEvents) {
		at := slices.IndexFunc(formats, isEvents)
		if at < 0 {
			at = len(formats)
		}
		formats = slices.Insert(formats, at, spare.Beside(formats))
	}
	return formats
}

// except returns the formats whose codecs the others lack.
func except(formats, others []sdp.Format) (rest []sdp.Format) {
	for _, f := range formats {
		if !has(others, f) {
			rest = append(rest, f)
		}
	}
	return rest
}

func index(list []sdp.Format, f sdp.Format) int {
	return slices.IndexFunc(list, func(other sdp.Format) bool { return other.Codec == f.Codec })
}

func has(list []sdp.Format, f sdp.Format) bool { return index(list, f) >= 0 }

// receivable returns the formats asked for that the media gateway described, in its order and
// with its payload types and parameters. Where it named none of the codecs, or none of a codec's
// parameters, yet took the command, they stand as asked. Events are promised only on its word.
func receivable(asked, described []sdp.Format) []sdp.Format {
	var codecs, events []sdp.Format
	for _, f := range described {
		switch i := index(asked, f); {
		case i < 0, has(codecs, f), has(events, f):
		case isEvents(f):
			events = append(events, f)
		default:
			f.Params = cmp.Or(f.Params, asked[i].Params)
			codecs = append(codecs, f)
		}
	}
	if codecs == nil {
		codecs = slices.DeleteFunc(slices.Clone(asked), isEvents)
	}
	return append(codecs, events...)
}
