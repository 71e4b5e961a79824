//go:build unix

package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

func TestAnArchiveOfPartsIsWrittenTwiceToEachStore(t *testing.T) {
	testbed.Long(t)
	server, s := testbed.StartS3(t, false), newSample(t, "tree 410000 --format hashes")
	atOnce(t, len(testbed.Quirks), func(i int) (string, func(*testing.T)) {
		quirk := testbed.Quirks[i]
		return quirk.Name, func(t *testing.T) {
			var uploads atomic.Int64
			store := server.Proxy(t, quirk.Meddle).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
				if strings.HasSuffix(r.URL.Path, "/out") && r.URL.Query().Has("uploads") && r.Method == http.MethodPost {
					uploads.Add(1)
				}
				pass.ServeHTTP(w, r)
			})
			r, setting := newRig(t, store, 1), strings.Fields(quirk.Setting)
			r.env = slices.Concat(r.env, setting, []string{ampleLease})
			r.start("coordinator")
			r.worker()
			locally := func() { mustRun(t, append(store.Env(), setting...), append([]string{"encode"}, r.to(s).args...)...) }
			byWorkers := func() {
				if job := r.awaitEnd(r.submit(r.to(s))); job.State != "done" || job.Stages[len(job.Stages)-1].Name != "write" {
					t.Errorf("the job is %+v", job)
				}
			}
			for _, write := range []func(){locally, byWorkers} {
				testbed.NoError(t, os.RemoveAll(r.file("out")))
				for range 2 {
					write()
					r.expectOutput(s.archive)
					if count := uploads.Swap(0); count != 1 {
						t.Errorf("the archive took %d uploads", count)
					}
				}
			}
			mustRun(t, r.env, "stats", "s3://"+testbed.Bucket+"/"+r.prefix+"/out")
		}
	})
}

func lastLine(text string) string { return text[strings.LastIndex(text, "\n")+1:] }

func TestTheDoctorKnowsEachStore(t *testing.T) {
	testbed.Long(t)
	t.Parallel()
	server, s := testbed.StartS3(t, false), newSample(t, "path 10")
	nats := testbed.StartNATS(t, 1)[0].URL
	doctor := func(store testbed.S3, settings ...string) (string, error) {
		call := []string{"doctor", "--scheme", "hubs", "--strict", s.args[0], "-o", "s3://graphs/out", "--store", "s3://graphs/jobs", "--nats", nats}
		stdout, stderr, err := run(t, append(store.Env(), settings...), call...)
		return stdout + stderr, err
	}
	refusing := func(when func(*http.Request) bool, status int, code, message string) testbed.S3 {
		return server.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if when(r) {
				testbed.RefuseSaying(w, r, status, code, message)
			} else {
				pass.ServeHTTP(w, r)
			}
		})
	}
	expectFault := func(text string, err error, says ...string) {
		t.Helper()
		lacks := func(word string) bool { return !strings.Contains(text, word) }
		if err == nil || slices.ContainsFunc(says, lacks) || !strings.HasPrefix(lastLine(text), "a job cannot run") {
			t.Errorf("want %q, got %v: %s", says, err, text)
		}
	}

	for _, quirk := range testbed.Quirks {
		store := server.Proxy(t, quirk.Meddle)
		if text, err := doctor(store, strings.Fields(quirk.Setting)...); err != nil || lastLine(text) != "a job can run" || strings.Count(text, "\n") > 10 {
			t.Errorf("%s: %v: %s", quirk.Name, err, text)
		}
		if quirk.Setting != "" {
			text, err := doctor(store)
			expectFault(text, err, "set "+quirk.Setting, "0 permissions to grant, and 1 other fault")
		}
	}

	const key = "arn:aws:kms:us-east-1:111122223333:key/1234abcd"
	text, err := doctor(refusing(testbed.Creates, http.StatusForbidden, "AccessDenied", "not authorized to perform: kms:GenerateDataKey on resource: "+key+" because no policy allows it"))
	expectFault(text, err, `"Action":"kms:GenerateDataKey","Resource":"`+key+`"`, "1 permission to grant, and 0 other")

	text, err = doctor(refusing(testbed.Completes, http.StatusNotImplemented, "NotImplemented", "no uploads in parts"))
	expectFault(text, err, "an upload in parts", "no uploads in parts")

	for region, partition := range map[string]string{"us-gov-west-1": "aws-us-gov", "cn-north-1": "aws-cn", "eu-west-1": "aws"} {
		text, err = doctor(refusing(func(*http.Request) bool { return true }, http.StatusForbidden, "AccessDenied", "no"), "AWS_REGION="+region)
		expectFault(text, err, `"arn:`+partition+`:s3:::graphs"`)
	}

	text, err = doctor(refusing(testbed.Creates, http.StatusForbidden, "QuotaExceeded", ""))
	expectFault(text, err, "QuotaExceeded", "0 permissions to grant, and 1 other")

	text, err = doctor(refusing(testbed.Creates, http.StatusForbidden, "AccessDenied", "because no VPC endpoint policy allows it"))
	expectFault(text, err, "no VPC endpoint policy")

	text, err = doctor(server, "REACHLABEL_S3_SSE=rot13")
	expectFault(text, err, "REACHLABEL_S3_SSE must be")

	for arguments, says := range map[string]string{"-o s3://graphs/out/": "name an object", "--vertices absent.txt": "absent.txt"} {
		text, _, err = run(t, server.Env(), append(strings.Fields("doctor --store s3://graphs/jobs "+arguments), s.args[0])...)
		expectFault(text, err, says)
	}
	testbed.NoError(t, os.Truncate(s.args[0], 0))
	text, err = doctor(server)
	expectFault(text, err, "is empty")
	testbed.NoError(t, os.Remove(s.args[0]))
	text, err = doctor(server)
	expectFault(text, err, s.args[0])
	if left := filesUnder(server.Dir); len(left) > 0 {
		t.Errorf("the doctor left %v", left)
	}
}

func TestAJobRunsThroughALeafNode(t *testing.T) {
	link, leaf := testbed.Address(), testbed.Address()
	testbed.ConfiguredNATS(t, 1, fmt.Sprintf("jetstream: {domain: hub}\nleafnodes: {listen: %q}", link))
	config := filepath.Join(t.TempDir(), "leaf.conf")
	testbed.NoError(t, os.WriteFile(config, fmt.Appendf(nil, "listen: %q\nleafnodes: {remotes: [{url: \"nats://%s\"}]}", leaf, link), 0o600))
	server := testbed.StartTool(t, "nats-server", "--config", config)
	testbed.Await(t, "the link", func() bool { return strings.Contains(server.Printed(), "Leafnode connection created") })

	r, s := rigOn(t, testbed.StartS3(t, false), []*testbed.NATS{{URL: "nats://" + leaf}}), newSample(t, "path 100")
	for _, command := range []string{"doctor", "worker"} {
		if stdout, stderr, err := run(t, r.env, command); err == nil || !strings.Contains(stdout+stderr, "--nats-domain") {
			t.Errorf("%s with no domain: %v: %s%s", command, err, stdout, stderr)
		}
	}
	r.env = append(r.env, "REACHLABEL_NATS_DOMAIN=hub")
	mustRun(t, r.env, "doctor")
	r.start("coordinator")
	r.worker()
	r.expect(r.submit(s), s)
}
