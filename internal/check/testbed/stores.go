package testbed

import (
	"net/http"
	"net/http/httptest"
	"strings"
)

// A Quirk makes a Proxy answer as some store does, by its documents or its bug reports.
type Quirk struct {
	Name string
	// Setting is what a client needs there, if anything.
	Setting string
	Meddle  func(w http.ResponseWriter, r *http.Request, pass http.Handler)
}

// Completes reports the request that joins an upload's parts.
func Completes(r *http.Request) bool {
	return r.Method == http.MethodPost && r.URL.Query().Has("uploadId")
}

// Creates reports a request that writes an object or begins an upload.
func Creates(r *http.Request) bool {
	return (r.Method == http.MethodPut || r.Method == http.MethodPost) && !r.URL.Query().Has("uploadId")
}

// Quirks has each that a job must get past.
var Quirks = []Quirk{
	{"Ceph", "", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if r.Method != http.MethodGet && strings.HasPrefix(r.Header.Get("If-Match"), `"`) {
			Refuse(w, r, http.StatusPreconditionFailed, "PreconditionFailed")
			return
		}
		pass.ServeHTTP(w, r)
	}},
	{"Google", "", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if Completes(r) && r.Header.Get("If-Match")+r.Header.Get("If-None-Match") != "" {
			Refuse(w, r, http.StatusBadRequest, "NotImplemented")
			return
		}
		pass.ServeHTTP(w, r)
	}},
	{"encryption", "REACHLABEL_S3_SSE=aws:kms", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		switch asked := r.Header.Get("X-Amz-Server-Side-Encryption"); {
		case Creates(r) && asked != "aws:kms":
			RefuseSaying(w, r, http.StatusForbidden, "AccessDenied", "not authorized to perform: s3:PutObject with an explicit deny in a resource-based policy")
		case !Creates(r) && asked != "":
			Refuse(w, r, http.StatusBadRequest, "InvalidArgument")
		default:
			pass.ServeHTTP(w, r)
		}
	}},
	{"requester pays", "REACHLABEL_S3_REQUESTER_PAYS=1", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if r.Header.Get("X-Amz-Request-Payer") != "requester" || !strings.Contains(r.Header.Get("Authorization"), "x-amz-request-payer") {
			Refuse(w, r, http.StatusForbidden, "AccessDenied")
			return
		}
		pass.ServeHTTP(w, r)
	}},
	{"completions that outlast the connection", "", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if Completes(r) {
			pass.ServeHTTP(httptest.NewRecorder(), r)
			HangUp()
		}
		pass.ServeHTTP(w, r)
	}},
}
