package s3_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

var plain = s3conf.Object{Bucket: testbed.Bucket, Key: "key"}

func put(t *testing.T, o s3conf.Object) error {
	return client(t).Put(t.Context(), o, strings.NewReader("text"), 4)
}

func TestAnExpiredTokenIsNamedAndItsFileReadAgain(t *testing.T) {
	session := testbed.NewSession(t)
	testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if !session.Refuses(w, r) {
			pass.ServeHTTP(w, r)
		}
	}).Use(t)
	testbed.Setenv(t, session.Env()...)
	c := client(t)
	testbed.NoError(t, put(t, plain))
	session.Expire()
	for _, err := range readBothWays(t, plain) {
		if !errors.Is(err, s3conf.ErrLapsed) || !strings.Contains(err.Error(), "token has expired") {
			t.Errorf("an expired token gave %v", err)
		}
	}
	session.Renew()
	if size, err := c.Size(t.Context(), plain); size != 4 {
		t.Errorf("after the renewal: %v", err)
	}

	testbed.Setenv(t, "AWS_ACCESS_KEY_ID="+testbed.AccessKey, "AWS_SECRET_ACCESS_KEY="+testbed.SecretKey, "AWS_SESSION_TOKEN=never-logged-1")
	if err := put(t, plain); !errors.Is(err, s3conf.ErrCredentials) || s3.MayPass(err) {
		t.Errorf("a token that nobody can renew gave %v", err)
	}
}

func TestEachBucketIsFoundInItsOwnRegion(t *testing.T) {
	near, far := testbed.StartS3(t, false), testbed.StartS3(t, false, "--region", "eu-west-1")
	elsewhere := s3conf.Object{Bucket: "elsewhere", Key: "key"}
	write(t, filepath.Join(far.Dir, "..", elsewhere.Bucket, elsewhere.Key), "text")
	write(t, filepath.Join(near.Dir, plain.Key), "text")
	var redirects atomic.Int64
	toFar := far.Handler(t)
	server := near.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		switch {
		case !strings.HasPrefix(r.URL.Path, "/elsewhere/"):
			pass.ServeHTTP(w, r)
		case strings.Contains(r.Header.Get("Authorization"), "/eu-west-1/"):
			toFar.ServeHTTP(w, r)
		default:
			redirects.Add(1)
			w.Header().Set("X-Amz-Bucket-Region", "eu-west-1")
			testbed.Refuse(w, r, http.StatusMovedPermanently, "PermanentRedirect")
		}
	})
	for name, first := range map[string]func() error{
		"a write": func() error { return put(t, elsewhere) },
		"a HEAD":  func() error { return readBothWays(t, elsewhere)[0] },
		"a range": func() error {
			_, err := testbed.Must(remote.New(elsewhere.String())).Front(t.Context(), 1)
			return err
		},
	} {
		server.Use(t)
		t.Setenv("AWS_FORGET_REGIONS", name)
		redirects.Store(0)
		errs := []error{first()}
		for _, o := range []s3conf.Object{plain, elsewhere} {
			both := readBothWays(t, o)
			errs = append(errs, both[0], both[1], put(t, o))
		}
		if err := errors.Join(errs...); err != nil || redirects.Load() != 1 {
			t.Errorf("after %s: %v, and %d redirects", name, err, redirects.Load())
		}
	}
}

func TestABadNameAndAWrongClockAreNoOutage(t *testing.T) {
	testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		// Half an hour off, on the day that the signature names.
		sent := testbed.Must(time.Parse("20060102T150405Z", r.Header.Get("X-Amz-Date")))
		skew := map[bool]time.Duration{true: 30 * time.Minute, false: -30 * time.Minute}[sent.Hour() < 12]
		r.Header.Set("X-Amz-Date", sent.Add(skew).Format("20060102T150405Z"))
		pass.ServeHTTP(w, r)
	}).Use(t)
	for _, bucket := range []string{"ab", "a..b", "-dash", "10.0.0.1"} {
		_, err := client(t).List(t.Context(), s3conf.Object{Bucket: bucket}, 1)
		if s3.MayPass(err) || !strings.Contains(fmt.Sprint(err), "the bucket's name is not valid") {
			t.Errorf("%s: %v", bucket, err)
		}
	}
	for _, err := range readBothWays(t, plain) {
		if text := fmt.Sprint(err); !errors.Is(err, fs.ErrPermission) || !strings.Contains(text, "clock") || strings.Contains(text, "KEY") {
			t.Errorf("a wrong clock gave %v", err)
		}
	}
}

func TestEveryWriteHasTheChecksumThatObjectLockNeeds(t *testing.T) {
	testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if r.Method == http.MethodPut && r.Header.Get("Content-MD5") == "" {
			testbed.Refuse(w, r, http.StatusBadRequest, "InvalidRequest")
		} else {
			pass.ServeHTTP(w, r)
		}
	}).Use(t)
	testbed.NoError(t, put(t, plain))
	testbed.NoError(t, client(t).Put(t.Context(), plain, strings.NewReader(""), 0))
}

func TestConcurrencyFollowsWhatTheStoreWillTake(t *testing.T) {
	var room, inFlight, most, served, refused atomic.Int64
	server := testbed.StartS3(t, false)
	write(t, filepath.Join(server.Dir, plain.Key), "text")
	server.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		now := inFlight.Add(1)
		time.Sleep(3 * time.Millisecond)
		inFlight.Add(-1)
		most.Store(max(most.Load(), now))
		if now > room.Load() {
			refused.Add(1)
			testbed.Refuse(w, r, http.StatusServiceUnavailable, "SlowDown")
			return
		}
		served.Add(1)
		pass.ServeHTTP(w, r)
	}).Use(t)
	room.Store(4)
	var readers sync.WaitGroup
	var stop atomic.Bool
	c := client(t)
	for range 64 {
		readers.Go(func() {
			for !stop.Load() {
				_, err := c.ReadAt(t.Context(), plain, make([]byte, 4), 0)
				testbed.NoError(t, err)
			}
		})
	}
	testbed.Await(t, "the window to settle", func() bool { return served.Load() > 200 })
	most.Store(0)
	refused.Store(0)
	testbed.Await(t, "more reads", func() bool { return served.Load() > 500 })
	if most.Load() > 32 || refused.Load() > 100 {
		t.Errorf("%d requests at once, and %d refused for 300 served", most.Load(), refused.Load())
	}
	room.Store(64)
	testbed.Await(t, "the window to open", func() bool { return most.Load() > 32 })
	stop.Store(true)
	readers.Wait()
}

func TestACompletionMayBeSilentForLong(t *testing.T) {
	usual := s3conf.Stall
	defer func() { s3conf.Stall = usual }()
	s3conf.Stall = time.Second
	var completions atomic.Int64
	testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if testbed.Completes(r) {
			completions.Add(1)
			time.Sleep(2 * s3conf.Stall)
		}
		pass.ServeHTTP(w, r)
	}).Use(t)
	err := client(t).PutInParts(t.Context(), plain, s3.Replacement{}, io.NewSectionReader(strings.NewReader("text"), 0, 4))
	if err != nil || completions.Load() != 1 {
		t.Errorf("after %d completions: %v", completions.Load(), err)
	}
}

func TestAnAnswerThatWillNotChangeIsNoOutage(t *testing.T) {
	server := testbed.StartS3(t, false)
	for _, c := range []struct {
		status        int
		code, message string
	}{
		{http.StatusBadRequest, "NotImplemented", "not here"},
		{http.StatusNotImplemented, "NotImplemented", "not here"},
		{http.StatusConflict, "ExistingObjectIsDirectory", "it is a directory"},
		{http.StatusConflict, "ConditionalRequestConflict", "try again"},
		{http.StatusOK, "EntityTooSmall", "a part is too small"},
		{http.StatusOK, "AccessDenied", "not authorized to perform: kms:Decrypt"},
		{http.StatusPreconditionFailed, "PreconditionFailed", "PreconditionFailed"},
		{http.StatusInsufficientStorage, "QuotaExceeded", "over the quota"},
	} {
		server.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if testbed.Completes(r) {
				testbed.RefuseSaying(w, r, c.status, c.code, c.message)
			} else {
				pass.ServeHTTP(w, r)
			}
		}).Use(t)
		how := s3.Replacement{Of: func(ctx context.Context) (s3.Version, error) { return client(t).Version(ctx, plain) }}
		err := client(t).PutInParts(t.Context(), plain, how, io.NewSectionReader(strings.NewReader("text"), 0, 4))
		if s3.MayPass(err) != (c.code == "QuotaExceeded" || c.code == "ConditionalRequestConflict") || !strings.Contains(fmt.Sprint(err), c.message) {
			t.Errorf("%d %s gave %v", c.status, c.code, err)
		}
	}
}

func TestADirectoryBucketIsRefusedByName(t *testing.T) {
	if _, err := s3conf.Parse("s3://graphs--use1-az4--x-s3/g.labels"); !strings.Contains(fmt.Sprint(err), "directory bucket") {
		t.Error(err)
	}
}
