//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

type statement struct{ Action, Resource string }

// allows judges a request as IAM would.
func allows(policy []statement, r *http.Request) bool {
	action, query := "s3:GetObject", r.URL.Query()
	switch {
	case query.Has("list-type"):
		action = "s3:ListBucket"
	case r.Method == http.MethodPut || r.Method == http.MethodPost:
		action = "s3:PutObject"
	case r.Method == http.MethodDelete && query.Has("uploadId"):
		action = "s3:AbortMultipartUpload"
	case r.Method == http.MethodDelete:
		action = "s3:DeleteObject"
	}
	resource := "arn:aws:s3:::" + strings.Trim(r.URL.Path, "/")
	return slices.ContainsFunc(policy, func(s statement) bool {
		prefix, wild := strings.CutSuffix(s.Resource, "*")
		return s.Action == action && (resource == s.Resource || wild && strings.HasPrefix(resource, prefix))
	})
}

func filesUnder(dir string) (files []string) {
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return nil
	})
	return files
}

func TestWhatTheDoctorPrescribesIsEnough(t *testing.T) {
	features := []string{"", "feature_flags: {js_ack_fc_v2: true}"}
	atOnce(t, len(features), func(i int) (string, func(*testing.T)) {
		return features[i], func(t *testing.T) { followTheDoctor(t, features[i]) }
	})
}

// Each role starts with no permission, and gets only those that the doctor prescribes.
func followTheDoctor(t *testing.T, features string) {
	store, s := testbed.StartS3(t, false), inPieces(t)[0]
	input, output := "s3://"+testbed.Bucket+"/edges.txt", "s3://"+testbed.Bucket+"/g.labels"
	testbed.NoError(t, os.WriteFile(filepath.Join(store.Dir, "edges.txt"), testbed.Must(os.ReadFile(s.args[2])), 0o600))
	nothing, _ := testbed.ConfiguredNATS(t, 1, `authorization: {users: [{user: a, permissions: {publish: {deny: ">"}, subscribe: {deny: ">"}}}]}`+"\nno_auth_user: a")

	var mu sync.Mutex
	policies, env, users := map[string][]statement{}, map[string][]string{}, ""
	doctor := func(role, nats string) (string, error) {
		stdout, _, err := run(t, env[role], "doctor", input, "-o", output, "--role", role, "--nats", nats)
		return stdout, err
	}
	for _, role := range []string{"worker", "coordinator", "submit"} {
		env[role] = slices.Concat(s.env, []string{"REACHLABEL_STORE=s3://" + testbed.Bucket + "/jobs"}, store.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			mu.Lock()
			allowed := allows(policies[role], r)
			mu.Unlock()
			if allowed {
				pass.ServeHTTP(w, r)
			} else {
				testbed.Refuse(w, r, http.StatusForbidden, "AccessDenied")
			}
		}).Env())
		text, err := doctor(role, nothing[0].URL)
		var policy struct{ Statement []statement }
		if err == nil || json.Unmarshal([]byte(regexp.MustCompile(`(?s)\{"Version.*?\]\}`).FindString(text)), &policy) != nil {
			t.Fatalf("%s: %v: %s", role, err, text)
		}
		mu.Lock()
		policies[role] = policy.Statement
		mu.Unlock()
		users += fmt.Sprintf("{user: %s, password: p, permissions: {\n%s\n}}\n", role, strings.TrimSuffix(text[strings.Index(text, "publish: {"):], lastLine(text)))
	}
	granted, _ := testbed.ConfiguredNATS(t, 1, features+"\nauthorization: {users: [\n"+users+"]}")
	as := func(role string) string { return strings.Replace(granted[0].URL, "//", "//"+role+":p@", 1) }
	for role := range env {
		if text, err := doctor(role, as(role)); err != nil {
			t.Errorf("%s: %v: %s", role, err, text)
		}
	}
	// What may be written but not deleted must not be left either.
	whole := policies["worker"]
	for _, lacking := range []string{"s3:DeleteObject", "s3:AbortMultipartUpload"} {
		mu.Lock()
		policies["worker"] = slices.DeleteFunc(slices.Clone(whole), func(s statement) bool { return s.Action == lacking })
		mu.Unlock()
		if text, _ := doctor("worker", as("worker")); strings.Count(text, "missing") != 1 || !strings.Contains(text, "missing  "+lacking) {
			t.Errorf("without %s: %s", lacking, text)
		}
	}
	mu.Lock()
	policies["worker"] = whole
	mu.Unlock()
	if left, queue := filesUnder(store.Dir), get(t, granted[0].Monitor()+"/jsz"); len(left) != 1 || !strings.Contains(queue, `"streams": 0`) {
		t.Errorf("the doctor left %v, and NATS has %s", left, queue)
	}

	services := []*testbed.Process{
		testbed.Start(t, env["worker"], "reachlabel", "worker", "--nats", as("worker")),
		testbed.Start(t, env["coordinator"], "reachlabel", "coordinator", "--nats", as("coordinator")),
	}
	id := mustRun(t, env["submit"], "submit", "--scheme", "hubs", input, "-o", output, "--nats", as("submit"))
	mustRun(t, store.Env(), "status", "--watch", id, "--store", "s3://"+testbed.Bucket+"/jobs")
	if got, err := os.ReadFile(filepath.Join(store.Dir, "g.labels")); !slices.Equal(got, s.archive) {
		t.Errorf("the archive is not the local one: %v", err)
	}
	for _, p := range services {
		if strings.Contains(p.Printed(), "WARN") {
			t.Errorf("%s had trouble", p.Args[1])
		}
	}
}

func TestTheDoctorMakesNoDirectory(t *testing.T) {
	dir := t.TempDir()
	text := mustRun(t, []string{"REACHLABEL_NATS="}, "doctor", "--store", filepath.Join(dir, "absent"))
	if left, _ := os.ReadDir(dir); len(left) > 0 || !strings.Contains(text, "ok ") {
		t.Errorf("it left %v, and printed %s", left, text)
	}
}
