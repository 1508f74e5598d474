package transaction

import (
	"bytes"
	"net/netip"

	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
)

// These let one node finish the transactions that another began.

// Head returns as much of a pending request as its responses need, and where it came from.
func (tx *Server) Head() (head []byte, source netip.AddrPort) {
	req, w := tx.Request, &tx.layer.w
	w.Request(req.Method, req.URI)
	for _, f := range req.Fields {
		switch f.Name {
		case sipwire.Via, sipwire.From, sipwire.To, sipwire.CallID, sipwire.CSeq:
			w.Header(f.Name, f.Value)
		default:
		}
	}
	return bytes.Clone(w.Finish(sipwire.Body{})), tx.source
}

// ResumeServer is the inverse of Head, or nil. The responses have a To tag, and go by reply.
func (l *Layer) ResumeServer(head []byte, source netip.AddrPort, reply transport.Flow, tag string, from Party) *Server {
	req, fault := sipwire.Parse(head)
	if fault != nil {
		return nil
	}
	tx := &Server{
		Request: req, Flow: reply, Party: from,
		layer: l, source: source, sentBy: req.Via.Host, tag: tag, key: l.serverKey(from.Scope(), req, req.Method),
	}
	l.servers[tx.key] = tx
	return tx
}

// Finished reports whether the final response has been sent and, if it needs an ACK, has had one or timed out.
func (tx *Server) Finished() bool { return tx.state == finished }

// Pending returns a request that awaits its final response, and its branch. The branch is empty after that.
func (tx *Client) Pending() (r Request, branch string) {
	if tx.state == completed {
		return r, ""
	}
	return tx.request, tx.branch
}

// ResumeClient is the inverse of Pending, for an INVITE that is taken to have had a provisional response.
func (l *Layer) ResumeClient(r Request, branch string, to Party, user ClientUser) *Client {
	tx := l.begin(r, branch, to, user)
	tx.state, l.clients[tx.key()] = heard, tx
	return tx
}

// Orphan returns a client that is over, so that a 2xx which came by f can be acknowledged.
func (l *Layer) Orphan(f transport.Flow, to Party) *Client {
	return &Client{Party: to, Flow: f, layer: l, state: completed}
}
