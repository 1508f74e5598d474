package monitor

// OnDisplaced sets what Displaced asks.
func (m *Monitor) OnDisplaced(insist func() bool) { m.insist.Store(&insist) }

// Displaced notes that a signalling peer has given all of this node's traffic to
// another. It reports whether the node knows that to be a mistake, and should ask for it back.
func (m *Monitor) Displaced() bool {
	insist := m.insist.Load()
	return insist != nil && (*insist)()
}
