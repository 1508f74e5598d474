// Package admin is the gateway's HTTP listener: health, metrics, the JSON API
// and the status page. Handlers copy what they need inside the loop, and do
// all their writing outside it.
package admin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"tandem/conf"
	"tandem/internal/core/adminsocket"
	"tandem/internal/gateway"
)

// Limits on clients.
const (
	maxConnections = 512
	maxHeader      = 16 << 10
	maxBody        = 256 << 10
	headerTimeout  = 5 * time.Second
	readTimeout    = 10 * time.Second
	writeTimeout   = 30 * time.Second
	idleTimeout    = 90 * time.Second
	closeTimeout   = time.Second
)

// A Server serves one gateway.
type Server struct {
	gateway  *gateway.Gateway
	listener net.Listener          // on TCP; nil if the configuration has none
	socket   *adminsocket.Listener // likewise
	http     http.Server
	settings atomic.Pointer[settings]
	stopping atomic.Bool
	recent   recent
	history  history
	scanning chan struct{} // holds a place while records are read
	traces   chan struct{} // holds a place for each that is running
	vet      func() error

	binding sync.Mutex // guards the listeners, which may be bound late
	waits   bool       // for another process to give them up
	waiting sync.WaitGroup
	closed  chan struct{}
	closing sync.Once
}

type settings struct {
	conf.Admin
	// leave ends when the traces begun under these settings must stop.
	leave  context.Context
	revoke context.CancelFunc
}

// Listen binds the listeners that g's configuration names, if it names any. It
// is called before g starts, and Serve after. The server must be closed.
func Listen(g *gateway.Gateway) (*Server, error) {
	c := g.Config().Admin
	s := &Server{gateway: g, traces: make(chan struct{}, maxTraces), scanning: make(chan struct{}, 1), closed: make(chan struct{})}
	s.adopt(c)
	g.OnReload(s.prepare)
	err := s.bind(c)
	if s.waits = s.mayWait(err); err != nil && !s.waits {
		s.Close()
		return nil, err
	}
	if g.SetReplacement(s.waits); s.listener == nil && s.socket == nil && !s.waits {
		return s, nil
	}
	g.Observe(s.recent.add)
	g.Observe(s.history.add)
	s.http = http.Server{
		Handler: s.guard(s.routes()), MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		// Anyone can cause a failed handshake, so those must not fill the log.
		ErrorLog: slog.NewLogLogger(g.Monitor.Log.Handler(), slog.LevelDebug),
	}
	return s, nil
}

// bind leaves nothing open after an error.
func (s *Server) bind(c conf.Admin) (err error) {
	if c.Socket.Path != "" {
		if s.socket, err = adminsocket.Listen(c.Socket.Path, c.Socket.Mode, c.Socket.Group); err != nil {
			return fmt.Errorf("admin.socket: %w", err)
		}
	}
	if !c.Listen.IsValid() {
		return nil
	}
	l, err := net.Listen("tcp", c.Listen.String())
	if err != nil {
		s.unbind()
		return fmt.Errorf("admin listener: %w", err)
	}
	s.listener = netutil.LimitListener(l, maxConnections)
	if c.Certificate != nil {
		s.listener = tls.NewListener(s.listener, &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.settings.Load().Certificate, nil },
		})
	}
	return nil
}

// Serve begins to answer requests, and returns.
func (s *Server) Serve() {
	if s.waits {
		s.gateway.Monitor.Log.Info("the admin addresses are in use, and will be taken when they are free")
	} else {
		s.serve()
	}
	if s.gateway.Config().State != nil {
		s.waiting.Go(s.share)
	}
}

func (s *Server) serve() {
	log := s.gateway.Monitor.Log
	serve := func(l net.Listener) {
		if err := s.http.Serve(l); !errors.Is(err, http.ErrServerClosed) && !errors.Is(err, net.ErrClosed) {
			log.Error("the admin listener has failed", "error", err)
		}
	}
	if s.listener != nil {
		log.Info("listening for admin", "url", s.URL())
		go serve(s.listener)
	}
	if s.socket != nil {
		log.Info("listening for admin", "socket", s.socket.Addr().String())
		// A limit of its own, so that those who fill the other cannot keep an operator out.
		go serve(netutil.LimitListener(s.socket, maxConnections))
	}
}

// URL returns where the server listens on TCP, or nothing if it does not.
func (s *Server) URL() string {
	s.binding.Lock()
	defer s.binding.Unlock()
	switch {
	case s.listener == nil:
		return ""
	case s.settings.Load().Certificate != nil:
		return "https://" + s.listener.Addr().String()
	default:
		return "http://" + s.listener.Addr().String()
	}
}

// Stopping says that the gateway is about to shut down, so its drain cannot be undone.
func (s *Server) Stopping() { s.stopping.Store(true) }

// Close waits briefly for the requests in hand, and drops the rest.
func (s *Server) Close() {
	s.closing.Do(func() { close(s.closed) })
	s.waiting.Wait()
	s.settings.Load().revoke()
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	s.binding.Lock()
	defer s.binding.Unlock()
	s.unbind() // in case they were never served
}

func (s *Server) unbind() {
	if s.listener != nil {
		_ = s.listener.Close()
	}
	if s.socket != nil {
		_ = s.socket.Close()
	}
	s.listener, s.socket = nil, nil
}

// prepare is the server's gateway.Reloader.
func (s *Server) prepare(c *conf.Config) (commit func(), err error) {
	old, socket := s.settings.Load(), c.Admin.Socket
	switch {
	case socket.Path != old.Socket.Path:
		return nil, errors.New("admin.socket has been added, moved or removed, which needs a restart")
	case c.Admin.Listen != old.Listen:
		return nil, errors.New("admin.listen has changed, which needs a restart")
	case (c.Admin.Certificate == nil) != (old.Certificate == nil):
		return nil, errors.New("admin.tls has been added or removed, which needs a restart")
	}
	if socket == old.Socket {
		return func() { s.adopt(c.Admin) }, nil
	}
	if err := adminsocket.CheckGroup(socket.Group); err != nil {
		return nil, fmt.Errorf("admin.socket: %w", err)
	}
	return func() {
		s.binding.Lock()
		defer s.binding.Unlock()
		if s.adopt(c.Admin); s.socket == nil {
			return
		}
		if err := s.socket.Permit(socket.Mode, socket.Group); err != nil {
			s.gateway.Monitor.Log.Error("the admin socket's permissions could not be changed", "error", err)
		}
	}, nil
}

func (s *Server) adopt(c conf.Admin) {
	next := &settings{Admin: c}
	old := s.settings.Load()
	if old != nil && old.Token == c.Token && old.AllowTrace == c.AllowTrace && old.Socket == c.Socket {
		next.leave, next.revoke = old.leave, old.revoke
	} else {
		next.leave, next.revoke = context.WithCancel(context.Background())
		if old != nil {
			old.revoke()
		}
	}
	s.settings.Store(next)
}
