// Package server answers questions about an archive over HTTP.
package server

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/internal/observe"
)

// The limits are stated in static/openapi.json too.
const (
	maxHeader   = 256 << 10
	maxBody     = 8 << 20
	maxPairs    = 100_000
	maxListed   = 100_000
	workTimeout = time.Minute
	stopTimeout = 10 * time.Second
)

//go:embed static
var static embed.FS

var (
	requestCount   = observe.Must(observe.Meter.Int64Counter("reachlabel.requests", metric.WithDescription("Requests, by route and status.")))
	requestSeconds = observe.Must(observe.Meter.Float64Histogram("reachlabel.request.duration", metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(1e-4, 1e-3, 1e-2, 0.1, 1, 10), metric.WithDescription("Time to answer, by route and status.")))
)

// Config describes a server.
type Config struct {
	Archives *Keeper
	// Token, if set, is needed for everything that tells of the archive.
	Token string
	// LocalOnly refuses host names other than loopback's. A web page could
	// otherwise point its own name at loopback, and read the answers.
	LocalOnly bool
	// Origins are the other sites whose pages may ask.
	Origins []string
	Metrics http.Handler
	Report  func(context.Context, *archive.Archive) (*report.Report, error)
	Log     *slog.Logger
}

type server struct {
	Config
	// heavy admits a few of the requests that take much memory or time.
	heavy chan struct{}
}

// Serve answers until the context is done, and then lets running requests end.
func Serve(ctx context.Context, listener net.Listener, c Config) error {
	// The archive must outlive every request, even one that had to be cut off.
	var running sync.RWMutex
	defer running.Lock()
	routes := handler(c)
	s := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if running.TryRLock() {
				defer running.RUnlock()
				routes.ServeHTTP(w, r)
			}
		}),
		ErrorLog: slog.NewLogLogger(c.Log.Handler(), slog.LevelWarn), MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: workTimeout + 30*time.Second, IdleTimeout: 2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- s.Serve(listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, s.Close())
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if err := s.Shutdown(ctx); err != nil {
		c.Log.Warn("closing the requests that are still running")
		return s.Close()
	}
	return nil
}

func handler(c Config) http.Handler {
	s := &server{c, make(chan struct{}, 2*runtime.GOMAXPROCS(0))}
	mux := http.NewServeMux()
	for pattern, answer := range map[string]route{
		"GET /v1/label": s.current((*version).label), "GET /v1/query": s.current((*version).query), "GET /v1/stats": s.current((*version).stats),
		"POST /v1/batch": s.inTurn(s.batch), "GET /v1/list": s.inTurn(s.current((*version).list)), "GET /report": s.current(s.report),
		"GET /v1/path": s.inTurn(s.current((*version).path)),
		"GET /metrics": func(w http.ResponseWriter, r *http.Request) error {
			c.Metrics.ServeHTTP(w, r)
			return nil
		},
	} {
		mux.Handle(pattern, s.guard(pattern, answer))
	}
	files, _ := fs.Sub(static, "static") // The name is a constant.
	for _, path := range []string{"/{$}", "/page.js", "/page.css", "/openapi.json"} {
		mux.Handle("GET "+path, http.FileServerFS(files))
	}
	mux.HandleFunc("GET /report.css", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = io.WriteString(w, report.Style) // The client may have gone.
	})
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if !s.allowOrigin(w, r) {
			mux.ServeHTTP(w, r)
		}
	})
}

// A route writes its answer, or returns an error without having written.
type route func(http.ResponseWriter, *http.Request) error

// current gives a route one version of the archive.
func (s *server) current(answer func(*version, http.ResponseWriter, *http.Request) error) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		return s.Archives.use(r.Context(), func(a *version) error { return answer(a, w, r) })
	}
}

// A problem is an error for the client to see.
type problem struct {
	status  int
	Message string   `json:"error"`
	Near    []string `json:"near,omitempty"`
}

func (p *problem) Error() string { return p.Message }

func badRequest(message string) error {
	return &problem{status: http.StatusBadRequest, Message: message}
}

// guard admits a request, answers its errors, and counts it.
func (s *server) guard(pattern string, answer route) http.HandlerFunc {
	_, name, _ := strings.Cut(pattern, " ")
	succeeded := observe.With("route", name, "status", "200")
	return func(w http.ResponseWriter, r *http.Request) {
		start, labels := time.Now(), succeeded
		ctx, cancel := context.WithTimeout(r.Context(), workTimeout)
		defer cancel()
		err := s.admit(w, r)
		if err == nil {
			err = answer(w, r.WithContext(ctx))
		}
		if err != nil {
			p, told := errors.AsType[*problem](err)
			if !told && ctx.Err() != nil {
				p = &problem{status: http.StatusServiceUnavailable, Message: "the request took too long"}
			} else if !told {
				s.Log.Error("a request failed", "route", name, "error", err)
				p = &problem{status: http.StatusInternalServerError, Message: "the archive could not be read; the server's log has the cause"}
			}
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(p.status)
			_ = reply(w, p)
			labels = observe.With("route", name, "status", strconv.Itoa(p.status))
		}
		requestCount.Add(ctx, 1, labels)
		requestSeconds.Record(ctx, time.Since(start).Seconds(), labels)
	}
}

func (s *server) admit(w http.ResponseWriter, r *http.Request) error {
	if host := (&url.URL{Host: r.Host}).Hostname(); s.LocalOnly && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return &problem{status: http.StatusForbidden, Message: "without a token, this server answers only requests addressed to localhost"}
	}
	if s.Token == "" {
		return nil
	}
	kind, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	got, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(s.Token))
	if subtle.ConstantTimeCompare(got[:], want[:]) != 1 || !strings.EqualFold(kind, "Bearer") {
		w.Header().Set("WWW-Authenticate", "Bearer")
		return &problem{status: http.StatusUnauthorized, Message: "this server needs its bearer token"}
	}
	return nil
}

// inTurn keeps memory flat however many heavy requests arrive.
func (s *server) inTurn(answer route) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		select {
		case s.heavy <- struct{}{}:
			defer func() { <-s.heavy }()
			return answer(w, r)
		case <-r.Context().Done():
			return r.Context().Err()
		}
	}
}

// reply cannot fail but by the client's leaving, of which nobody need hear.
func reply[T any](w http.ResponseWriter, value T) error {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
	return nil
}
