package s3_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

var object = s3conf.Object{Bucket: testbed.Bucket, Key: "odd +?#%/key"}

func client(t *testing.T) *s3.Client {
	t.Helper()
	c, err := s3.New()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTransfersSurviveFaults(t *testing.T) {
	var requests atomic.Int64
	var ignoreRange atomic.Bool
	server := testbed.StartS3(t, false)
	server.Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		switch n := requests.Add(1); {
		case ignoreRange.Load():
			r.Header.Del("Range")
			http.ServeContent(w, r, "", time.Now(), strings.NewReader("the whole object"))
		case n%4 == 1:
			http.Error(w, "", http.StatusServiceUnavailable)
		case r.Method == http.MethodGet && n < 20:
			testbed.CutBody(w, r, pass)
		default:
			pass.ServeHTTP(w, r)
		}
	}).Use(t)
	c, ctx := client(t), t.Context()
	data := make([]byte, 35<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)

	err := c.Upload(ctx, object, s3.Replacement{}, int64(len(data)), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	failure := errors.New("a segment is damaged")
	err = c.Upload(ctx, object, s3.Replacement{}, int64(len(data)), func(w io.Writer) error {
		_, err := w.Write(make([]byte, 20<<20))
		return errors.Join(err, failure)
	})
	if !errors.Is(err, failure) {
		t.Errorf("an upload that failed half-way gave %v", err)
	}

	body, err := c.Open(ctx, object)
	if err != nil {
		t.Fatal(err)
	}
	defer body.Close()
	if got, err := io.ReadAll(body); err != nil || !bytes.Equal(got, data) {
		t.Errorf("read back %d other bytes: %v", len(got), err)
	}
	ignoreRange.Store(true)
	if _, err := c.ReadAt(ctx, object, make([]byte, 3), 4); !strings.Contains(fmt.Sprint(err), "does not answer range requests") {
		t.Errorf("a whole object for a range gave %v", err)
	}
}

func TestAReplacementYieldsToAWriterThatSlipsIn(t *testing.T) {
	testbed.StartS3(t, false).Use(t)
	c, ctx, stamp := client(t), t.Context(), time.Unix(1e9, 7)
	upload := func(r s3.Replacement, size int) error {
		return c.Upload(ctx, object, r, int64(size), func(w io.Writer) error {
			_, err := w.Write(make([]byte, size))
			return err
		})
	}
	newer := errors.New("a newer archive is there")
	for i, size := range []int{100, 17 << 20, 100, 17 << 20} {
		if err := c.Delete(ctx, object); err != nil || i >= 2 && upload(s3.Replacement{}, 1) != nil {
			t.Fatal("could not set the object up")
		}
		err := upload(s3.Replacement{Of: func(ctx context.Context) (s3.Version, error) {
			v, err := c.Version(ctx, object)
			if v.Stamp.Equal(stamp) {
				return v, newer
			}
			return v, errors.Join(err, upload(s3.Replacement{Stamp: stamp}, size+1))
		}}, size)
		if got, _ := c.Size(ctx, object); !errors.Is(err, newer) || got != int64(size+1) {
			t.Errorf("case %d: %v, and an object of %d bytes", i, err, got)
		}
	}
}

func TestReplacingNeedsNeitherConditionsNorReading(t *testing.T) {
	testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		switch {
		case r.Method == http.MethodHead:
			w.WriteHeader(http.StatusForbidden)
		case r.Header.Get("If-Match")+r.Header.Get("If-None-Match") != "":
			w.WriteHeader(http.StatusNotImplemented)
		default:
			pass.ServeHTTP(w, r)
		}
	}).Use(t)
	c, versions := client(t), map[string]bool{}
	for _, text := range []string{"one", "two", "three"} {
		look := func(ctx context.Context) (s3.Version, error) {
			v, err := c.Version(ctx, object)
			versions[v.String()] = true
			return v, err
		}
		err := c.Upload(t.Context(), object, s3.Replacement{Of: look}, int64(len(text)), func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(versions) != 3 || !versions["none"] {
		t.Errorf("saw the versions %v", versions)
	}
}

func TestCredentialsAndTLS(t *testing.T) {
	server := testbed.StartS3(t, true)
	var roleCalls atomic.Int64
	role := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		roleCalls.Add(1)
		fmt.Fprintf(w, `{"AccessKeyId": %q, "SecretAccessKey": %q, "Expiration": "2999-01-01T00:00:00Z"}`, testbed.AccessKey, testbed.SecretKey)
	}))
	defer role.Close()
	profiles := filepath.Join(t.TempDir(), "credentials")
	text := "[default]\naws_access_key_id=x\naws_secret_access_key=y\n\n[work]\r\naws_access_key_id = " + testbed.AccessKey + "\r\naws_secret_access_key = " + testbed.SecretKey
	if err := os.WriteFile(profiles, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	const noKeys = "AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= "
	for _, c := range []struct {
		settings, bucket, want string
		roleCalls              int64
	}{
		{"", testbed.Bucket, "<nil>", 0},
		{"", "absent", "the bucket does not exist", 0},
		{"AWS_SECRET_ACCESS_KEY=wrong", testbed.Bucket, "refused the credentials (SignatureDoesNotMatch)", 0},
		{"AWS_CA_BUNDLE=", testbed.Bucket, "AWS_CA_BUNDLE", 0},
		{noKeys, testbed.Bucket, "no credentials are set", 0},
		{noKeys + "AWS_PROFILE=work AWS_SHARED_CREDENTIALS_FILE=" + profiles, testbed.Bucket, "<nil>", 0},
		{noKeys + "REACHLABEL_S3_IAM=1", testbed.Bucket, "<nil>", 1},
	} {
		server.Use(t)
		// With these settings the role's provider can only call the mock.
		testbed.Setenv(t, strings.Fields(c.settings+" AWS_CONTAINER_CREDENTIALS_FULL_URI="+role.URL)...)
		_, err := client(t).List(t.Context(), s3conf.Object{Bucket: c.bucket}, 1)
		if !strings.Contains(fmt.Sprint(err), c.want) || errors.Is(err, s3.ErrUnavailable) || roleCalls.Load() > c.roleCalls {
			t.Errorf("%q: %v, after %d calls for the role", c.settings, err, roleCalls.Load())
		}
	}
}
