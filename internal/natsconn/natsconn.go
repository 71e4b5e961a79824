// Package natsconn connects to an outside NATS server.
package natsconn

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrUnreachable is wrapped by the errors of Connect that waiting may cure.
var ErrUnreachable = errors.New("cannot reach NATS")

// Config says where the servers are and how to prove who we are.
type Config struct {
	// URLs is one server, or several with commas between them.
	URLs                      string
	CredentialsFile, Token    string
	CAFile, CertFile, KeyFile string
}

// Connect returns a connection that reconnects for ever.
func (c Config) Connect(log *slog.Logger) (*nats.Conn, error) {
	hosts, err := c.hosts()
	if err != nil {
		return nil, err
	}
	options := []nats.Option{
		nats.Name("reachlabel"), nats.Timeout(5 * time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// The defaults take minutes to notice a cut cable.
		nats.PingInterval(5 * time.Second), nats.MaxPingsOutstanding(3),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the connection to NATS", "error", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info("reconnected to NATS", "server", conn.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reported an error", "error", err) }),
	}
	if c.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(c.CredentialsFile))
	}
	if c.Token != "" {
		options = append(options, nats.Token(c.Token))
	}
	if c.CAFile != "" {
		options = append(options, nats.RootCAs(c.CAFile))
	}
	if c.CertFile != "" || c.KeyFile != "" {
		options = append(options, nats.ClientCert(c.CertFile, c.KeyFile))
	}
	conn, err := nats.Connect(c.URLs, options...)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, network := errors.AsType[*net.OpError](err)
	switch {
	case err == nil:
		return conn, nil
	case strings.Contains(strings.ToLower(err.Error()), "authorization violation"):
		return nil, fmt.Errorf("NATS at %s refused the credentials (authorization violation): check --nats-creds or --nats-token", hosts)
	case untrusted:
		return nil, fmt.Errorf("NATS at %s: %w (name its certificate authority with --nats-ca)", hosts, err)
	case network || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%w at %s: %w", ErrUnreachable, hosts, err)
	}
	return nil, fmt.Errorf("NATS at %s: %w", hosts, err)
}

var domainName = regexp.MustCompile(`^[^\s.*>]*$`)

// CheckDomain refuses a JetStream domain that could not be one word of a subject.
func CheckDomain(domain string) error {
	if !domainName.MatchString(domain) {
		return errors.New("--nats-domain cannot contain a space, a dot, * or >")
	}
	return nil
}

// ErrNoJetStream is wrapped by errors that say that no JetStream answers, and that none will.
var ErrNoJetStream = errors.New("no JetStream answers")

// ExplainSilence names the cause if an error is that nothing answered a request to JetStream.
func ExplainSilence(conn *nats.Conn, domain string, err error) error {
	absent := errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
	if !absent || !conn.IsConnected() {
		return err
	}
	const advice = "start nats-server with --jetstream; or, if the server is a leaf node, give the JetStream domain of its hub as --nats-domain"
	// A leaf node by itself may be a cluster of its own name. A true cluster may be electing its leader.
	switch cluster := conn.ConnectedClusterName(); {
	case domain != "":
		return fmt.Errorf("%w: no JetStream answers in the domain %q: check --nats-domain, and the leaf node's link to its hub", err, domain)
	case cluster == "" || cluster == conn.ConnectedServerName():
		return fmt.Errorf("%w: %w: %s", err, ErrNoJetStream, advice)
	}
	return fmt.Errorf("%w: %s", err, advice)
}

// hosts names the servers without the passwords that their URLs may hold.
func (c Config) hosts() (string, error) {
	var hosts []string
	for address := range strings.SplitSeq(c.URLs, ",") {
		address = strings.TrimSpace(address)
		if !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		u, err := url.Parse(address)
		if err != nil || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", errors.New("--nats must be nats://HOST:PORT, or several with commas between them")
		}
		hosts = append(hosts, u.Host)
	}
	return strings.Join(hosts, ","), nil
}
