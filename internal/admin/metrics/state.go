package metrics

import (
	"cmp"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"tandem/internal/admin/api"
	"tandem/internal/admin/view"
	"tandem/internal/base/monitor"
	"tandem/internal/gateway"
)

// A family is a metric that is read from the gateway at each scrape.
type family struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

// families lists all that gauge and counter have made.
var families []family

func gauge(name, help string, labels ...string) family {
	return define(prometheus.GaugeValue, name, help, labels)
}

func counter(name, help string, labels ...string) family {
	return define(prometheus.CounterValue, name, help, labels)
}

func define(kind prometheus.ValueType, name, help string, labels []string) family {
	f := family{prometheus.NewDesc(name, help, labels, nil), kind}
	families = append(families, f)
	return f
}

var (
	ready       = gauge("tandem_ready", "1 if a new call could be completed.")
	draining    = gauge("tandem_draining", "1 while new calls are refused.")
	activeCalls = gauge("tandem_active_calls", "Calls in progress.")

	role       = gauge("tandem_role", "1 for the role that the node has, 0 for the other.", "role")
	standbys   = gauge("tandem_standbys", "Nodes that the active one knows to be standing by.")
	savedCalls = gauge("tandem_state_calls", "Calls that have been saved.")
	savingLag  = gauge("tandem_state_lag_seconds", "How long the oldest unsaved change has waited.")

	trunkReady = gauge("tandem_trunk_ready", "1 if a trunk is in service.", "trunk")
	trunkCount = gauge("tandem_trunk_active_calls", "Calls in progress on a trunk, in either direction.", "trunk")
	circuits   = gauge("tandem_circuits", "A trunk's circuits in each state.", "trunk", "state")
	peers      = gauge("tandem_sip_peers", "A trunk's SIP peer addresses in each state.", "trunk", "state")

	linkState         = gauge("tandem_link_state", "1 for the state that a signalling link is in, 0 for the others.", "network", "link", "state")
	linkMessages      = counter("tandem_link_messages_total", "Messages on a signalling link.", "network", "link", "direction")
	linkDropped       = counter("tandem_link_dropped_total", "Messages for which a link's send queue had no room.", "network", "link")
	linkLost          = counter("tandem_link_lost_total", "Messages known to have been lost with a link's association.", "network", "link")
	linkDisabled      = gauge("tandem_link_disabled", "1 while an operator has a link out of service.", "network", "link")
	linkPath          = gauge("tandem_link_path_up", "1 if one of the addresses of a link's SCTP peer is answering.", "network", "link", "address")
	discarded         = counter("tandem_destination_discarded_total", "Messages that were held for a link to a signalling point, in vain.", "network", "point_code")
	destination       = gauge("tandem_destination_available", "1 if a signalling point can be reached.", "network", "point_code")
	mediaGateway      = gauge("tandem_media_gateway_up", "1 if a media gateway is answering.", "gateway")
	mediaConnections  = gauge("tandem_media_gateway_connections", "Connections that a media gateway has for calls.", "gateway")
	mediaOutOfService = gauge("tandem_media_gateway_endpoints_out_of_service", "Endpoints or terminations that can take no call.", "gateway")
	mediaCommands     = counter("tandem_media_gateway_commands_total", "Commands sent to a media gateway.", "gateway", "protocol")
	mediaFaults       = counter("tandem_media_gateway_command_faults_total", "Repeats of commands, commands given up, and connections not made or changed.", "gateway", "fault")

	badInput   = counter("tandem_bad_input_total", "Messages that could not be used.", "protocol")
	irregular  = counter("tandem_irregular_input_total", "Messages that broke a rule, but whose meaning was plain.", "protocol")
	turnedAway = counter("tandem_calls_turned_away_total", "Calls that were refused unread during overload, and have no record.", "trunk")
	alarms     = gauge("tandem_alarms", "Standing alarms.", "kind")
	panics     = counter("tandem_panics_total", "Internal faults, each of which ended at most one call.")
	reloads    = counter("tandem_reloads_total", "Attempts to reload the configuration.", "result")

	recordsWritten = counter("tandem_records_written_total", "Call records written.")
	recordFailures = counter("tandem_records_write_failures_total", "Writes of call records that failed, and will be tried again.")
	recordsLost    = counter("tandem_records_lost_total", "Call records that were given up.")
	traceDropped   = counter("tandem_trace_dropped_total", "Messages that a trace wanted and did not get.")
)

// state collects the families.
type state struct{ *gateway.Gateway }

// Describe implements prometheus.Collector.
func (state) Describe(out chan<- *prometheus.Desc) {
	for _, f := range families {
		out <- f.desc
	}
}

// Collect implements prometheus.Collector.
func (s state) Collect(out chan<- prometheus.Metric) {
	node := view.Of(s.Gateway)
	sample(out).flag(ready, node.Status.Ready)
	sample(out).flag(draining, node.Status.Draining)
	sample(out).count(activeCalls, node.Status.ActiveCalls)
	sample(out).standing(node.Status)
	sample(out).trunks(node.Trunks)
	sample(out).links(node.Links)
	sample(out).faults(s.Gateway)
}

type sample chan<- prometheus.Metric

func (s sample) total(f family, n uint64, labels ...string) {
	s <- prometheus.MustNewConstMetric(f.desc, f.kind, float64(n), labels...)
}

func (s sample) count(f family, n int, labels ...string) { s.total(f, uint64(n), labels...) }

func (s sample) flag(f family, set bool, labels ...string) {
	if set {
		s.total(f, 1, labels...)
	} else {
		s.total(f, 0, labels...)
	}
}

func (s sample) standing(status api.Status) {
	for _, r := range []api.Role{api.Active, api.Standby} {
		s.flag(role, status.Role == r, string(r))
	}
	state := cmp.Or(status.State, &api.State{})
	s.count(standbys, len(state.Standbys))
	s.count(savedCalls, state.SavedCalls)
	s <- prometheus.MustNewConstMetric(savingLag.desc, savingLag.kind, float64(state.Lag)/1000)
}

func (s sample) trunks(all []api.Trunk) {
	for _, t := range all {
		s.flag(trunkReady, t.Ready, t.Name)
		s.count(trunkCount, t.ActiveCalls, t.Name)
		for state, n := range t.Circuits {
			s.count(circuits, n, t.Name, string(state))
		}
		if len(t.Peers) == 0 {
			continue
		}
		states := map[api.PeerState]int{}
		for _, p := range t.Peers {
			states[p.State]++
		}
		for _, state := range api.PeerStates {
			s.count(peers, states[state], t.Name, string(state))
		}
	}
}

func (s sample) links(all api.Links) {
	for _, l := range all.Links {
		for _, state := range api.LinkStates {
			s.flag(linkState, l.State == state, l.Network, l.Name, string(state))
		}
		s.total(linkMessages, l.Sent, l.Network, l.Name, "sent")
		s.total(linkMessages, l.Received, l.Network, l.Name, "received")
		s.total(linkDropped, l.Dropped, l.Network, l.Name)
		s.total(linkLost, l.Lost, l.Network, l.Name)
		s.flag(linkDisabled, l.Disabled, l.Network, l.Name)
		for _, p := range l.Paths {
			s.flag(linkPath, p.State == api.PathUp, l.Network, l.Name, p.Address)
		}
	}
	for _, d := range all.Destinations {
		s.flag(destination, d.Available, d.Network, strconv.Itoa(int(d.PointCode)))
		s.total(discarded, d.Discarded, d.Network, strconv.Itoa(int(d.PointCode)))
	}
	for _, g := range all.MediaGateways {
		s.mediaGateway(g)
	}
}

func (s sample) faults(g *gateway.Gateway) {
	bad := g.Monitor.BadInputs()
	for _, p := range []monitor.Protocol{monitor.M3UA, monitor.ISUP, monitor.SIP, monitor.MGCP, monitor.H248, monitor.IUA, monitor.DSS1, monitor.SCCP} {
		bad[p] += 0 // these begin at zero
	}
	for p, n := range bad {
		s.total(badInput, n, string(p))
	}
	shed := g.Monitor.CallsTurnedAway()
	for _, t := range g.Config().Trunks {
		s.total(turnedAway, shed[t.Name], t.Name)
	}
	accepted := g.Monitor.IrregularInputs()
	accepted[monitor.ISUP] += 0
	for p, n := range accepted {
		s.total(irregular, n, string(p))
	}
	standing := map[monitor.AlarmKind]int{}
	for _, a := range g.Monitor.Alarms() {
		standing[a.Kind]++
	}
	for kind, n := range standing {
		s.count(alarms, n, string(kind))
	}

	var panicked uint64
	g.Loop.Do(func() { panicked = g.Loop.Panics() })
	s.total(panics, panicked)
	succeeded, failed := g.Reloads()
	s.total(reloads, succeeded, "succeeded")
	s.total(reloads, failed, "failed")

	recorded := g.Recorder.Counts()
	s.total(recordsWritten, recorded.Written)
	s.total(recordFailures, recorded.Failures)
	s.total(recordsLost, recorded.Lost)
	s.total(traceDropped, g.Tracer.Dropped())
}
