package testbed

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/minio/minio-go/v7/pkg/signer"
)

// Handler passes requests on to the server.
func (s S3) Handler(t testing.TB) http.Handler {
	target := Must(url.Parse(s.URL))
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 32}
	t.Cleanup(transport.CloseIdleConnections)
	return &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			// The signature covers the host that the client named.
			r.SetURL(target)
			r.Out.Host = r.In.Host
			// The server knows no session tokens, so a request with one is signed anew.
			if r.In.Header.Get("X-Amz-Security-Token") != "" {
				for _, name := range []string{"X-Amz-Security-Token", "Authorization", "Content-Length"} {
					r.Out.Header.Del(name)
				}
				r.Out = signer.SignV4(*r.Out, AccessKey, SecretKey, "", "us-east-1")
			}
		},
		Transport: transport, ErrorLog: log.New(io.Discard, "", 0),
	}
}

// Proxy returns the same server behind a handler that may meddle, and may call
// pass to let a request through.
func (s S3) Proxy(t testing.TB, meddle func(w http.ResponseWriter, r *http.Request, pass http.Handler)) S3 {
	pass := s.Handler(t)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { meddle(w, r, pass) }))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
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
