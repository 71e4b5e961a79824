package s3

import (
	"context"
	"net/http"
	"regexp"
	"strings"

	"github.com/minio/minio-go/v7/pkg/signer"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// An amender is a transport that adds what minio-go cannot put on every kind of request.
type amender struct{ config *s3conf.Config }

type (
	termsKey   struct{}
	bareTagKey struct{}
)

// WithTerms makes the requests under a context with other terms than those of the environment.
func WithTerms(ctx context.Context, t s3conf.Terms) context.Context {
	return context.WithValue(ctx, termsKey{}, t)
}

var signedRegion = regexp.MustCompile(`/\d{8}/([^/]+)/s3/aws4_request`)

func (a amender) RoundTrip(r *http.Request) (*http.Response, error) {
	completes := r.Method == http.MethodPost && r.URL.Query().Has("uploadId")
	next := a.config.Transport
	if completes || r.Header.Get("X-Amz-Copy-Source") != "" {
		next = a.config.Patient
	}
	more := a.headersFor(r)
	if len(more) == 0 {
		return next.RoundTrip(r)
	}
	r = r.Clone(r.Context())
	for name, value := range more {
		r.Header.Set(name, value)
	}
	// The signature covers the headers, so it is made again.
	if region := signedRegion.FindStringSubmatch(r.Header.Get("Authorization")); region != nil {
		keys, err := a.config.Keys(r.Context())
		if err != nil {
			return nil, err
		}
		r = signer.SignV4(*r, keys.AccessKey, keys.SecretKey, keys.SessionToken, region[1])
	}
	return next.RoundTrip(r)
}

func (a amender) headersFor(r *http.Request) map[string]string {
	terms, isOverridden := r.Context().Value(termsKey{}).(s3conf.Terms)
	if !isOverridden {
		terms = a.config.Terms
	}
	more := map[string]string{}
	if terms.RequesterPays {
		more["X-Amz-Request-Payer"] = "requester"
	}
	// An upload is encrypted as its first request says, and its later ones must not say so again.
	if terms.SSE != "" && (r.Method == http.MethodPut || r.Method == http.MethodPost) && !r.URL.Query().Has("uploadId") {
		more["X-Amz-Server-Side-Encryption"] = terms.SSE
		if terms.KMSKey != "" {
			more["X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id"] = terms.KMSKey
		}
	}
	if r.Context().Value(bareTagKey{}) != nil {
		more["If-Match"] = strings.Trim(r.Header.Get("If-Match"), `"`)
	}
	return more
}
