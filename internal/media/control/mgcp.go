package control

import (
	"cmp"
	"strconv"
	"strings"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/internal/wire/mgcp"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
)

// mgcpDialect is a call agent's side of RFC 3435, whose clause numbers the comments give.
type mgcpDialect struct{ *gateway }

func mgcpOutcome(m *mgcp.Message) *outcome {
	r := &outcome{
		class: mgcpClass(m.Code), code: int(m.Code), id: m.ConnectionID(), description: m.SDP,
		stats: (*interwork.MediaStats)(m.Figures()),
	}
	r.held, r.listed = m.Connections()
	method := methodOf(m)
	r.back = method == restart || method == cancelGraceful
	return r
}

func (mgcpDialect) protocol() monitor.Protocol { return monitor.MGCP }

func (d mgcpDialect) version() string { return d.config.Version }

func (d mgcpDialect) command(e *endpoint, p purpose, m mgcp.Message, done func(*outcome)) {
	m.Endpoint, m.Version = e.name, d.config.Version
	e.command(p, string(m.Verb), func(id uint32) []byte {
		m.ID = id
		return m.Append(make([]byte, 0, 160+len(m.SDP)))
	}, done)
}

func (d mgcpDialect) connect(c *connection, w wish, done func(*outcome)) {
	if c.call == "" {
		c.call = d.agent.newCall()
	}
	p, m := creating, mgcp.Message{Verb: mgcp.CreateConnection, Params: append(make([]mgcp.Param, 0, 4), mgcp.Param{Key: mgcp.KeyCall, Value: c.call})}
	if c.id != "" {
		p, m.Verb, m.Params = modifying, mgcp.ModifyConnection, append(m.Params, mgcp.Param{Key: mgcp.KeyConnection, Value: c.id})
	}
	if list := localOptions(w); list != "" {
		m.Params = append(m.Params, mgcp.Param{Key: mgcp.KeyOptions, Value: list})
	}
	m.Params = append(m.Params, mgcp.Param{Key: mgcp.KeyMode, Value: string(w.mode)})
	if w.Remote.IsValid() {
		// The mode alone governs the flow. Of the far end's own text, only its formats' parameters are passed on.
		m.SDP = string(sdp.Write(sdp.Stream{Address: w.Remote, Formats: w.Formats, Direction: sdp.SendRecv, PacketTime: w.packetTime}, nil, 0))
	}
	// A response leaves out a description that has been given before (2.3.6), perhaps in one that went astray.
	missed := c.astray && p == modifying && !c.loopback
	d.command(c.endpoint, p, m, func(r *outcome) {
		if !missed || r.class != success || strings.TrimSpace(r.description) != "" {
			done(r)
			return
		}
		params := []mgcp.Param{{Key: mgcp.KeyConnection, Value: c.id}, {Key: mgcp.KeyInfo, Value: "LC"}}
		d.command(c.endpoint, auditing, mgcp.Message{Verb: mgcp.AuditConnection, Params: params}, func(audit *outcome) {
			r.description = audit.description
			done(r)
		})
	})
}

// localOptions writes LocalConnectionOptions (3.2.2.10).
func localOptions(w wish) string {
	list := make([]string, 0, 4)
	if w.packetTime != 0 {
		list = append(list, "p:"+strconv.FormatInt(w.packetTime.Milliseconds(), 10))
	}
	if len(w.Formats) > 0 {
		names := make([]string, 0, len(w.Formats))
		for _, f := range w.Formats {
			if f.Codec != sdp.WideEvent || !has(w.Formats, sdp.TelephoneEvent.Format()) { // they have one name
				names = append(names, f.Codec.String())
			}
		}
		list = append(list, "a:"+strings.Join(names, ";"))
	}
	switch {
	case w.without&echoControl != 0:
	case !w.EchoCancel:
		list = append(list, "e:off", "s:off")
	case w.Fax == media.FaxInAudio:
		list = append(list, "e:on", "s:off")
	default:
		list = append(list, "e:on")
	}
	if w.without&formatOptions == 0 {
		list = append(list, formatParams(w.Settings)...)
	}
	switch {
	case w.without&faxDetection != 0:
	case w.Fax == media.FaxRelayed: // loosely, since few SIP peers say in advance that they can (RFC 5347 2.1.6)
		list = append(list, "fxr/fx:t38-loose")
	case w.Fax == media.FaxInAudio: // this unmutes an endpoint that has heard a fax (RFC 5347 2.1.1)
		list = append(list, "fxr/fx:off")
	}
	return strings.Join(list, ", ")
}

// formatParams returns the options of RFC 3660's FM package, where no description carries the parameters.
func formatParams(s media.Settings) (options []string) {
	for _, f := range s.Formats {
		if f.Params != "" && f.Codec != sdp.T38 && !s.Remote.IsValid() {
			options = append(options, `fmtp:"`+f.Codec.String()+" "+f.Params+`"`)
		}
	}
	return options
}

func (mgcpDialect) optional(_ *connection, s media.Settings) (f feature) {
	if s.Fax != media.FaxIgnored {
		f |= faxDetection
	}
	if formatParams(s) != nil {
		f |= formatOptions
	}
	return f
}

func (mgcpDialect) loopMode(e *endpoint, _ feature) mode {
	if e.config.CheckTone != e.config.ReturnTone {
		return transponder
	}
	return loopback
}

func (d mgcpDialect) delete(c *connection, done func(*outcome)) {
	params := []mgcp.Param{{Key: mgcp.KeyCall, Value: c.call}, {Key: mgcp.KeyConnection, Value: c.id}}
	d.command(c.endpoint, deleting, mgcp.Message{Verb: mgcp.DeleteConnection, Params: params}, done)
}

// sweep names no connection (2.3.9).
func (d mgcpDialect) sweep(e *endpoint, done func(*outcome)) {
	d.command(e, deleting, mgcp.Message{Verb: mgcp.DeleteConnection}, done)
}

func (d mgcpDialect) audit(e *endpoint, q question, done func(*outcome)) {
	m := mgcp.Message{Verb: mgcp.AuditEndpoint}
	if info := [...]mgcp.Key{whatIsHeld: mgcp.KeyConnection, isBack: mgcp.KeyRestartMethod}[q]; info != "" {
		m.Params = []mgcp.Param{{Key: mgcp.KeyInfo, Value: string(info)}}
	}
	d.command(e, auditing, m, done)
}

// tones returns those of a continuity check (RFC 3660 2.3).
func tones(e *endpoint) (sent, returns mgcp.Event) {
	sent = mgcp.Event(cmp.Or(e.config.CheckTone, conf.Tone2010))
	return sent, cmp.Or(mgcp.Event(e.config.ReturnTone), sent)
}

func (d mgcpDialect) play(e *endpoint, s signal, done func(*outcome)) {
	generic, trunk := "G/", "T/"
	if strings.Contains(d.config.Version, " ") {
		generic, trunk = "", "" // a profile has packages of its own, and names the default one (2.1.7)
	}
	tone, wanted := "", ""
	switch {
	case s.check != nil:
		sent, returns := tones(e)
		tone = trunk + string(sent)
		wanted = trunk + string(returns) + ", " + trunk + string(mgcp.OperationComplete) + ", " + trunk + string(mgcp.OperationFailure)
	case s.ringing:
		tone = generic + string(mgcp.RingbackTone)
	case s.listener != nil:
		wanted = "fxr/" + string(mgcp.FaxRelay)
	}
	params := []mgcp.Param{{Key: mgcp.KeyRequest, Value: strings.ToUpper(strconv.FormatUint(uint64(cmp.Or(s.request(), d.agent.newRequest())), 16))}}
	if wanted != "" {
		params = append(params, mgcp.Param{Key: mgcp.KeyEvents, Value: wanted})
	}
	d.command(e, playing, mgcp.Message{Verb: mgcp.NotificationRequest, Params: append(params, mgcp.Param{Key: mgcp.KeySignals, Value: tone})}, done)
}

func (mgcpDialect) save(*saved.Connection) {}

func (mgcpDialect) resume(s *saved.Connection) bool { return s.H248Version == 0 }
