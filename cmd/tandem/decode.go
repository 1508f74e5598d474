package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"tandem/internal/dss1/q931text"
	"tandem/internal/isuptext"
	"tandem/internal/mtp"
	"tandem/internal/sigtran/m3ua"
	"tandem/internal/textfile"
	"tandem/isup"
)

func decodeCommand() *cobra.Command {
	var d messageDecoder
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "decode HEX|FILE",
		Short: "Show the fields of ISUP and DSS1 messages",
		Long: `Show the fields of ISUP messages, given in hex from the circuit code on, or
inside whole M3UA DATA messages; and of Q.931 messages, bare or inside IUA.
A file, or - for standard input, may hold several: one on each line, or parted
by blank lines.`,
		Example: "  tandem decode 01000c0200028090\n  tandem decode --variant uk --json trace.txt",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dumps, err := readDumps(args, cmd.InOrStdin(), d.whole)
			if err != nil {
				return err
			}
			out := bufio.NewWriter(cmd.OutOrStdout())
			var faults []error
			for i, dump := range dumps {
				result := d.decode(dump)
				if fault := result.fault(); fault != "" {
					faults = append(faults, fmt.Errorf("line %d: %s", dump.Line, fault))
				}
				if asJSON {
					err = json.NewEncoder(out).Encode(result)
				} else {
					result.print(out, i > 0)
				}
			}
			return errors.Join(append(faults, err, out.Flush())...)
		},
	}
	cmd.Flags().TextVar(&d.variant, "variant", isup.ITU, "the ISUP `VARIANT`: itu, uk or ansi")
	cmd.Flags().BoolVar(&d.body, "no-cic", false, "messages start with their type, as in a SIP-I body")
	cmd.Flags().BoolVar(&d.dss1, "dss1", false, "messages are Q.931 or IUA, even if they do not look it")
	cmd.MarkFlagsMutuallyExclusive("dss1", "no-cic")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a line of JSON for each message")
	return cmd
}

// readDumps reads hex from the arguments, or from the file that they name.
func readDumps(args []string, stdin io.Reader, whole func([]byte) bool) ([]isuptext.Dump, error) {
	name := strings.Join(args, " ")
	var text []byte
	var err error
	if name == "-" {
		text, err = io.ReadAll(io.LimitReader(stdin, isuptext.MaxHex+1))
	} else if _, missing := os.Stat(name); missing == nil {
		text, err = textfile.ReadRaw(name, isuptext.MaxHex)
	} else {
		dumps, err := isuptext.ReadHex([]byte(name), whole)
		if err != nil {
			return nil, fmt.Errorf("%.40q is neither a file nor hex: %w", name, err)
		}
		return dumps, nil
	}
	if err != nil {
		return nil, err
	}
	dumps, err := isuptext.ReadHex(text, whole)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return dumps, nil
}

type messageDecoder struct {
	variant    isup.Variant
	body, dss1 bool
}

// A decoding is what is made of one message. It is also printed as JSON.
type decoding interface {
	fault() string
	print(out io.Writer, gap bool)
}

// A decodedMessage has a message, an error, or both if only a parameter is at fault.
type decodedMessage struct {
	Line  int           `json:"line"`
	Label *routingLabel `json:"m3ua,omitempty"`
	*isuptext.Message
	Error string `json:"error,omitempty"`
}

type routingLabel struct {
	OPC     mtp.PointCode        `json:"opc"`
	DPC     mtp.PointCode        `json:"dpc"`
	Network mtp.NetworkIndicator `json:"network_indicator"`
	SLS     uint8                `json:"sls"`
}

// m3uaLength returns the length that an M3UA header claims, or 0 if b starts with none.
// An ISUP message can start like one, but then claims millions of octets.
func m3uaLength(b []byte) int {
	const header, longest = 8, 1 << 16
	if len(b) < header || !bytes.HasPrefix(b, []byte{1, 0}) {
		return 0
	}
	length := int(binary.BigEndian.Uint32(b[4:]))
	if data := b[2] == 1 && b[3] == 1; length == len(b) || data && length < longest {
		return length
	}
	return 0
}

func (d *messageDecoder) whole(b []byte) bool {
	if d.body {
		return isuptext.Whole(d.variant, append([]byte{0, 0}, b...))
	}
	return m3uaLength(b) == len(b) || isuptext.Whole(d.variant, b) || q931text.Resembles(b)
}

func (d *messageDecoder) decode(dump isuptext.Dump) decoding {
	if d.dss1 || !d.body && q931text.Resembles(dump.Octets) {
		return decodeDSS1(dump)
	}
	return d.decodeISUP(dump)
}

func (d *messageDecoder) decodeISUP(dump isuptext.Dump) decodedMessage {
	result := decodedMessage{Line: dump.Line}
	decode, describe, octets := isup.Decode, isuptext.Describe, dump.Octets
	if d.body {
		decode, describe = isup.DecodeBody, isuptext.DescribeBody
	} else if m3uaLength(octets) > 0 {
		data, err := m3ua.DecodeData(octets)
		if err == nil && data.Service != mtp.ISUP {
			err = fmt.Errorf("the M3UA message is for user part %d, not ISUP", data.Service)
		}
		if err != nil {
			result.Error = err.Error()
			return result
		}
		result.Label, octets = &routingLabel{data.OPC, data.DPC, data.Network, data.SLS}, data.Data
	}
	m, err := decode(d.variant, octets)
	if err != nil {
		result.Error = err.Error()
		return result
	}
	if result.Message = new(describe(d.variant, &m)); result.Faulty() {
		result.Error = "a parameter of the " + result.Type + " is malformed"
	}
	return result
}

func (m decodedMessage) fault() string { return m.Error }

func (m decodedMessage) print(out io.Writer, gap bool) {
	if m.Message == nil {
		return
	}
	if gap {
		fmt.Fprintln(out)
	}
	if l := m.Label; l != nil {
		fmt.Fprintf(out, "M3UA DATA from point code %d to %d, network indicator %d, SLS %d\n", l.OPC, l.DPC, l.Network, l.SLS)
	}
	fmt.Fprint(out, m.Message)
}
