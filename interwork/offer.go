package interwork

// Until the answer a call may change its egress leg, and the caller's offers and
// answers must outlive the change. The hunt's Setup keeps the caller's latest
// agreed description, as the offer for the next leg. A nil hunt keeps nothing.

func (h *hunt) callerOffers(sdp []byte) {
	if h != nil {
		h.offer = sdp
	}
}

func (h *hunt) calleeReplies(accepted bool) {
	if h == nil || h.offer == nil {
		return
	}
	if accepted {
		h.setup.SDP = h.offer
	}
	h.offer = nil
}

// returnOffer tells the caller to try again with an offer whose leg has gone.
func (c *call) returnOffer() {
	if c.hunt.offer != nil {
		c.hunt.offer = nil
		c.in.deliver(Reject{Glare: true})
	}
}

// callerAccepts reports whether the egress leg is ready for the caller's answer.
// It is not if the offer was an earlier leg's, and its own is still to come.
func (h *hunt) callerAccepts(sdp []byte) bool {
	if h == nil {
		return true
	}
	h.setup.SDP = sdp
	return !h.offerless
}

// described takes the SDP of a Progress or Answer. If that is the leg's first
// offer and the caller has answered already, it will not answer again.
func (c *call) described(sdp []byte) {
	h := c.hunt
	if !h.offerless || len(sdp) == 0 {
		return
	}
	if h.offerless = false; len(h.setup.SDP) > 0 {
		c.out.deliver(Accept{SDP: h.setup.SDP})
	}
}
