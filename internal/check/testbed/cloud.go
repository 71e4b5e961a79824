package testbed

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"golang.org/x/time/rate"
)

// Refuse answers with an error, as S3 does. That of a HEAD has no body.
func Refuse(w http.ResponseWriter, r *http.Request, status int, code string) {
	RefuseSaying(w, r, status, code, "the test says so")
}

// RefuseSaying is Refuse with a message.
func RefuseSaying(w http.ResponseWriter, r *http.Request, status int, code, message string) {
	_, _ = io.Copy(io.Discard, r.Body) // The client may have gone.
	w.Header().Set("Content-Type", "application/xml")
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
}

// A Session is a credentials file, whose token can expire and be renewed.
type Session struct {
	t    testing.TB
	file string

	mu sync.Mutex
	// The tokens are numbered: those before good have expired.
	written, good int
}

// NewSession writes the file.
func NewSession(t testing.TB) *Session {
	s := &Session{t: t, file: filepath.Join(t.TempDir(), "credentials")}
	s.Renew()
	return s
}

// Env goes after that of the S3 server.
func (s *Session) Env() []string {
	return []string{"AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=", "AWS_SHARED_CREDENTIALS_FILE=" + s.file}
}

// Expire ends every token so far.
func (s *Session) Expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.good = s.written + 1
}

// Renew writes a new token over the old one.
func (s *Session) Renew() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.written++
	text := fmt.Appendf(nil, "[default]\naws_access_key_id = %s\naws_secret_access_key = %s\naws_session_token = never-logged-%d\n", AccessKey, SecretKey, s.written)
	NoError(s.t, os.WriteFile(s.file, text, 0o600))
}

// Refuses answers a request as AWS would if its token has expired, and reports that.
func (s *Session) Refuses(w http.ResponseWriter, r *http.Request) bool {
	var token int
	if _, err := fmt.Sscanf(r.Header.Get("X-Amz-Security-Token"), "never-logged-%d", &token); err != nil {
		return false
	}
	s.mu.Lock()
	expired := token < s.good
	s.mu.Unlock()
	if expired {
		Refuse(w, r, http.StatusBadRequest, "ExpiredToken")
	}
	return expired
}

// RateLimit returns what serves so many requests a second, and answers the rest with
// 503. It saves up no more than a tenth of a second's worth.
func RateLimit(perSecond float64) func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
	limiter := rate.NewLimiter(rate.Limit(perSecond), max(1, int(perSecond/10)))
	return func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if limiter.Allow() {
			pass.ServeHTTP(w, r)
		} else {
			Refuse(w, r, http.StatusServiceUnavailable, "SlowDown")
		}
	}
}

// Distant returns what delays each request, and limits each body to so many bytes a second.
func Distant(latency time.Duration, perSecond float64) func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
	return func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		time.Sleep(latency)
		p := &pace{perSecond: perSecond, due: time.Now()}
		r.Body = pacedBody{r.Body, p}
		pass.ServeHTTP(pacedWriter{w, p}, r)
	}
}

// A pace holds one request's bytes to a rate.
type pace struct {
	perSecond float64
	mu        sync.Mutex
	due       time.Time
}

func (p *pace) wait(bytes int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.due = p.due.Add(time.Duration(float64(bytes) / p.perSecond * float64(time.Second)))
	// Many short sleeps would cost more than the bytes do.
	if early := time.Until(p.due); early > 2*time.Millisecond {
		time.Sleep(early)
	}
}

type pacedBody struct {
	io.ReadCloser
	*pace
}

func (b pacedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.wait(n)
	return n, err
}

type pacedWriter struct {
	http.ResponseWriter
	*pace
}

func (w pacedWriter) Write(p []byte) (int, error) {
	w.wait(len(p))
	return w.ResponseWriter.Write(p)
}

// ConfiguredNATS is StartNATS with a configuration file, which SIGHUP makes a server
// read again.
func ConfiguredNATS(t testing.TB, nodes int, config string) (servers []*NATS, file string) {
	file = filepath.Join(t.TempDir(), "nats.conf")
	NoError(t, os.WriteFile(file, []byte(config), 0o600))
	return StartNATS(t, nodes, "--config", file), file
}
