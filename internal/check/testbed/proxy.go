package testbed

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"
)

// Proxy returns the same server behind a handler that may meddle, and may call
// pass to let a request through.
func (s S3) Proxy(t testing.TB, meddle func(w http.ResponseWriter, r *http.Request, pass http.Handler)) S3 {
	target, err := url.Parse(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 32}
	pass := &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			// The signature covers the host that the client named.
			r.SetURL(target)
			r.Out.Host = r.In.Host
		},
		Transport: transport, ErrorLog: log.New(io.Discard, "", 0),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { meddle(w, r, pass) }))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		transport.CloseIdleConnections()
	})
	s.URL = server.URL
	return s
}

// HangUp ends a handler by closing its connection.
func HangUp() { panic(http.ErrAbortHandler) }

// CutBody answers as the handler would, but hangs up half-way through the body.
func CutBody(w http.ResponseWriter, r *http.Request, handler http.Handler) {
	whole := httptest.NewRecorder()
	handler.ServeHTTP(whole, r)
	for name, values := range whole.Header() {
		w.Header()[name] = values
	}
	w.WriteHeader(whole.Code)
	_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2]) // The client may have gone.
	_ = http.NewResponseController(w).Flush()
	HangUp()
}
