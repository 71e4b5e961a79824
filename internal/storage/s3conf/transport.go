package s3conf

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

// Stall is how long a connection may move no byte before it counts as dead. Only tests change it.
var Stall = time.Minute

// longStalls is how many times as long a store may take to join an upload's parts, or to copy.
const longStalls = 60

func dialer(stall time.Duration) func(ctx context.Context, network, address string) (net.Conn, error) {
	plain := net.Dialer{Timeout: 5 * time.Second}
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := plain.DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return watched{conn, stall}, nil
	}
}

// Transport returns an HTTP transport that never waits for ever, and that also
// trusts the certificates in caFile, if one is named.
func Transport(caFile string) (*http.Transport, error) {
	t := &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: dialer(Stall),
		TLSHandshakeTimeout: 10 * time.Second, IdleConnTimeout: Stall / 2,
		MaxIdleConnsPerHost: 128, DisableCompression: true,
		ReadBufferSize: 64 << 10, WriteBufferSize: 64 << 10,
	}
	if caFile == "" {
		return t, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no PEM certificate", caFile)
	}
	t.TLSClientConfig = &tls.Config{RootCAs: roots}
	return t, nil
}

// watched renews its deadline at each read and write.
type watched struct {
	net.Conn
	stall time.Duration
}

func (c watched) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.stall)) // The read reports a closed connection.
	return c.Conn.Read(p)
}

func (c watched) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.stall))
	return c.Conn.Write(p)
}
