package metrics

import "tandem/internal/admin/api"

func (s sample) mediaGateway(g api.MediaGateway) {
	s.flag(mediaGateway, g.State == api.GatewayUp, g.Address)
	s.count(mediaConnections, g.Connections, g.Address)
	s.count(mediaOutOfService, g.Endpoints.Total-g.Endpoints.InService, g.Address)
	s.total(mediaCommands, g.Commands, g.Address, g.Protocol)
	for fault, n := range map[string]uint64{"repeated": g.Repeats, "unanswered": g.Unanswered, "refused": g.Refused} {
		s.total(mediaFaults, n, g.Address, fault)
	}
}
