package state

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"tandem/internal/base/rawio"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/connectivity"
)

const (
	// redial bounds the wait between tries at a member. The active node must be back before a standby's grace is over.
	redial      = 200 * time.Millisecond
	dialTimeout = 3 * time.Second
	window      = 16 << 20
)

// Access is how to reach an etcd cluster.
type Access struct {
	Endpoints      []string
	TLS            *tls.Config
	User, Password string
}

// members has a client for each member of a cluster, and keeps to one until it fails.
// etcd's own client takes them in turn, so one on a dead machine would stall a share of all requests.
type members struct {
	all     []*member
	current atomic.Int32
	ctx     context.Context
	cancel  context.CancelFunc
	dialing sync.WaitGroup
}

type member struct {
	endpoint string
	client   atomic.Pointer[clientv3.Client]
	fault    atomic.Pointer[error] // why it had no connection
}

func dial(a Access) *members {
	m := &members{}
	m.ctx, m.cancel = context.WithCancel(context.Background())
	for _, endpoint := range a.Endpoints {
		each := &member{endpoint: endpoint}
		m.all = append(m.all, each)
		m.dialing.Go(func() { each.keep(m.ctx, a) })
	}
	return m
}

// keep makes the member's client, which with credentials needs an answer. It finds
// out why whenever there is no connection, and closes the client when ctx ends.
func (m *member) keep(ctx context.Context, a Access) {
	m.fault.Store(new(m.connect(ctx, a, redial)))
	for {
		pause := redial
		if !m.ready() {
			err := diagnose(ctx, m.endpoint, a.TLS)
			if err == nil && m.client.Load() == nil {
				err = m.connect(ctx, a, dialTimeout)
			}
			if m.fault.Store(&err); errors.Is(err, rpctypes.ErrAuthFailed) {
				pause = dialTimeout // each try costs etcd a slow hash
			}
		}
		select {
		case <-ctx.Done():
			if client := m.client.Load(); client != nil {
				client.Close()
			}
			return
		case <-time.After(pause):
		}
	}
}

func (m *member) connect(ctx context.Context, a Access, limit time.Duration) error {
	client, err := clientv3.New(clientv3.Config{
		Context: ctx, Endpoints: []string{m.endpoint}, TLS: a.TLS, Username: a.User, Password: a.Password,
		DialTimeout: limit, DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: dialTimeout, Logger: zap.NewNop(),
		DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: redial / 2, Multiplier: 2, Jitter: 0.2, MaxDelay: redial}, MinConnectTimeout: dialTimeout,
		}), grpc.WithContextDialer(dialRaw), grpc.WithWriteBufferSize(maxRequest / 4),
			// Fixed windows spare the pings with which gRPC would size them.
			grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		},
	})
	if err == nil {
		m.client.Store(client)
	}
	return err
}

func dialRaw(ctx context.Context, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return rawio.Stream(conn), nil
}

// diagnose returns what stops a connection, which etcd's client reports only as a time-out.
func diagnose(ctx context.Context, endpoint string, config *tls.Config) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, address, _ := strings.Cut(endpoint, "://")
	dial := new(net.Dialer).DialContext
	if config != nil {
		dial = (&tls.Dialer{Config: config}).DialContext
	}
	conn, err := dial(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	// TLS 1.3 refuses a client's certificate after the handshake.
	_ = conn.SetReadDeadline(time.Now().Add(redial / 2))
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	return nil
}

// ready reports whether the member has a connection, and has it make one if not.
func (m *member) ready() bool {
	client := m.client.Load()
	if client == nil {
		return false
	}
	conn := client.ActiveConnection()
	conn.Connect()
	return conn.GetState() == connectivity.Ready
}

// try gives a request to one member, for a limited time. If it fails, the next goes to another.
func (m *members) try(ctx context.Context, limit time.Duration, request func(context.Context, clientv3.KV) error) error {
	was := m.current.Load()
	at := was
	for step := range int32(len(m.all)) {
		if next := (was + step) % int32(len(m.all)); m.all[next].ready() {
			at = next
			break
		}
	}
	chosen := m.all[at]
	err := errors.New("no connection yet")
	if client := chosen.client.Load(); client != nil {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		if err = request(ctx, client); errors.Is(err, context.DeadlineExceeded) {
			err = fmt.Errorf("no answer within %v", limit)
		}
	}
	if fault := chosen.fault.Load(); err != nil && fault != nil && *fault != nil && !chosen.ready() {
		err = *fault
	}
	if err != nil {
		at, err = (at+1)%int32(len(m.all)), fmt.Errorf("etcd at %s: %w", chosen.endpoint, err)
	}
	m.current.CompareAndSwap(was, at)
	return err
}

func (m *members) close() {
	m.cancel()
	m.dialing.Wait()
}
