package testbed

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// The S3 server's one bucket and one account.
const (
	Bucket    = "graphs"
	AccessKey = "test-access"
	SecretKey = "test-secret-never-logged"
)

// S3 is a running versitygw.
type S3 struct {
	URL string
	// Dir holds the bucket's objects as files.
	Dir string
	CA  string
}

// StartS3 starts a server, with TLS if secure.
func StartS3(t testing.TB, secure bool, more ...string) S3 {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("versitygw's directory backend needs extended attributes")
	}
	root, address := t.TempDir(), Address()
	s := S3{URL: "http://" + address, Dir: filepath.Join(root, Bucket)}
	if err := os.Mkdir(s.Dir, 0o700); err != nil {
		t.Fatal(err)
	}
	args := append([]string{"--quiet", "--keep-alive", "--port", address, "--health", "/health"}, more...)
	if secure {
		cert, key := Certificate(t)
		s.URL, s.CA, args = "https://"+address, cert, append(args, "--cert", cert, "--key", key)
	}
	Start(t, []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey}, tool(t, "versitygw"), append(args, "posix", root)...)
	if !Await(t, "versitygw", func() bool { return Answers(s.URL + "/health") }) {
		t.FailNow()
	}
	return s
}

// Env points a client at the server, and at nothing that the user has set up.
func (s S3) Env() []string {
	return []string{
		"AWS_ENDPOINT_URL=" + s.URL, "AWS_ENDPOINT_URL_S3=", "AWS_CA_BUNDLE=" + s.CA, "AWS_REGION=us-east-1", "AWS_PROFILE=",
		"AWS_ACCESS_KEY_ID=" + AccessKey, "AWS_SECRET_ACCESS_KEY=" + SecretKey, "AWS_SESSION_TOKEN=", "REACHLABEL_S3_IAM=",
		"AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
		"AWS_WEB_IDENTITY_TOKEN_FILE=", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=", "AWS_CONTAINER_CREDENTIALS_FULL_URI=",
	}
}

// Use applies Env to this process.
func (s S3) Use(t testing.TB) { Setenv(t, s.Env()...) }

// Setenv applies settings of the form NAME=VALUE to this process.
func Setenv(t testing.TB, settings ...string) {
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
}

// NATS is one nats-server with JetStream.
type NATS struct {
	*Process
	URL, Dir string
	// Route is where other servers can join its cluster.
	Route string

	t       testing.TB
	monitor string
	args    []string
}

// StartNATS starts one server, or a cluster of several.
func StartNATS(t testing.TB, nodes int, more ...string) (servers []*NATS) {
	t.Helper()
	var routes []string
	for range nodes {
		routes = append(routes, "nats://"+Address())
	}
	for i := range nodes {
		n := &NATS{URL: "nats://" + Address(), Dir: t.TempDir(), Route: routes[i], t: t, monitor: Address()}
		port := func(address string) string { return address[strings.LastIndex(address, ":")+1:] }
		n.args = append([]string{"--jetstream", "--store_dir", n.Dir, "--addr", "127.0.0.1", "--port", port(n.URL), "--http_port", port(n.monitor)}, more...)
		if nodes > 1 {
			n.args = append(n.args, "--name", fmt.Sprint("node", i), "--cluster_name", "test", "--cluster", routes[i], "--routes", strings.Join(routes, ","))
		}
		n.Restart()
		servers = append(servers, n)
	}
	for _, n := range servers {
		if !Await(t, "nats-server", func() bool { return Answers("http://" + n.monitor + "/healthz") }) {
			t.FailNow()
		}
	}
	return servers
}

// Restart starts a stopped server again, on its old ports.
func (n *NATS) Restart() { n.Process = StartTool(n.t, "nats-server", n.args...) }

// Monitor returns the URL of the server's monitoring port.
func (n *NATS) Monitor() string { return "http://" + n.monitor }

type selfSigned struct {
	cert, key []byte
	pool      *x509.CertPool
}

var authority = sync.OnceValue(func() selfSigned {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
		Subject: pkix.Name{CommonName: "testbed"},
	}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(certErr, keyErr); err != nil {
		panic(err)
	}
	s := selfSigned{pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), x509.NewCertPool()}
	s.pool.AppendCertsFromPEM(s.cert)
	return s
})

// Certificate writes a certificate for 127.0.0.1 that is its own authority.
func Certificate(t testing.TB) (certFile, keyFile string) {
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	if err := errors.Join(os.WriteFile(certFile, authority().cert, 0o600), os.WriteFile(keyFile, authority().key, 0o600)); err != nil {
		t.Fatal(err)
	}
	return certFile, keyFile
}
