package delivery_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/delivery"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// A job is both a coordinator and its one worker. Its output is on a real S3 server.
type job struct {
	block.Folder
	bulk.Heap
	uploads delivery.Uploads
	archive delivery.Archive
	how     s3.Replacement
	// file is where the server keeps the output, and want is what that should hold.
	file string
	want []byte
	// parts counts the tasks that ran. With refusing set, the server refuses every part.
	parts    int
	refusing atomic.Bool
}

// inputs gives a task the job's blocks.
type inputs struct{ *job }

func (inputs) Open(context.Context, string) ([][]byte, error) { return nil, errors.ErrUnsupported }
func (inputs) Send(_ int64, write func() error) error         { return write() }

func (*job) Note(string) {}

func (j *job) Run(ctx context.Context, _ string, tasks []task.Task) error {
	for _, t := range tasks {
		err := j.Ensure(ctx, t.Output, func() ([][]byte, error) {
			j.parts++
			return delivery.Execute(ctx, j.uploads.Client, inputs{j}, t)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

var output = s3conf.Object{Bucket: testbed.Bucket, Key: "g.labels"}

// newJob makes an archive of two parts. The cut between them falls inside a segment.
func newJob(t *testing.T) *job {
	j := &job{how: s3.Replacement{Stamp: time.Now()}, want: []byte("head")}
	server := testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if j.refusing.Load() && r.URL.Query().Has("partNumber") {
			testbed.Refuse(w, r, http.StatusBadRequest, "InvalidRequest")
			return
		}
		pass.ServeHTTP(w, r)
	})
	server.Use(t)
	store := testbed.Must(objstore.OpenDir(t.TempDir()))
	j.Folder, j.file = block.In(store, "job", block.Lineage{}), filepath.Join(server.Dir, output.Key)
	j.uploads = delivery.Uploads{Client: testbed.Must(s3.New()), Store: store, Job: "job"}
	j.archive.Head = []byte("head")
	for i, size := range []int{3<<20 + 1, 0, 6<<20 + 7, 100} {
		name, segment := fmt.Sprint("assemble/", i), make([]byte, size)
		testbed.Must(rand.NewChaCha8([32]byte{byte(i)}).Read(segment))
		testbed.Must(j.Put(t.Context(), name, [][]byte{0: segment, bulk.SumsSection: bulk.Sums(segment)}))
		j.archive.Segments, j.want = append(j.archive.Segments, name), append(j.want, segment...)
	}
	j.archive.Size = int64(len(j.want))
	return j
}

// send is what a coordinator that has just started does.
func (j *job) send(ctx context.Context) (delivery.Commit, error) {
	d := delivery.Delivery{Uploads: j.uploads, Object: output}
	return d.Send(ctx, j, j.archive, j.how)
}

func (j *job) check(t *testing.T, parts int) {
	t.Helper()
	if got, err := os.ReadFile(j.file); !bytes.Equal(got, j.want) || j.parts != parts {
		t.Errorf("the output has %d of %d bytes after %d tasks: %v", len(got), len(j.want), j.parts, err)
	}
}

func TestAnotherCoordinatorContinuesTheUpload(t *testing.T) {
	j := newJob(t)
	testbed.Must(j.send(t.Context()))
	if _, err := os.Stat(j.file); err == nil {
		t.Error("the archive appeared before the commit")
	}
	// The second coordinator finds every part uploaded, and the third finds the archive in place.
	for range 2 {
		testbed.NoError(t, testbed.Must(j.send(t.Context()))(t.Context()))
		j.check(t, 2)
	}
}

func TestALostUploadIsStartedAgain(t *testing.T) {
	j := newJob(t)
	commit := testbed.Must(j.send(t.Context()))
	testbed.NoError(t, j.uploads.Abort(t.Context()))
	if err := commit(t.Context()); !errors.Is(err, s3.ErrLost) {
		t.Fatalf("got %v", err)
	}
	testbed.NoError(t, testbed.Must(j.send(t.Context()))(t.Context()))
	j.check(t, 4)
}

func TestRefusedWorkersLeaveTheArchiveToTheCaller(t *testing.T) {
	j := newJob(t)
	j.refusing.Store(true)
	if commit, err := j.send(t.Context()); commit != nil || err != nil {
		t.Errorf("got a commit, or the error %v", err)
	}
	if left := testbed.Must(j.uploads.Client.Uploads(t.Context(), output)); len(left) > 0 {
		t.Errorf("%d uploads are left", len(left))
	}
}

func TestADamagedSegmentIsNamed(t *testing.T) {
	j := newJob(t)
	name := j.archive.Segments[2]
	sums := testbed.Must(j.Section(t.Context(), name, bulk.SumsSection))
	segment := testbed.Must(j.Section(t.Context(), name, 0))
	segment[len(segment)/2] ^= 1
	testbed.Must(j.Put(t.Context(), name, [][]byte{0: segment, bulk.SumsSection: sums}))
	_, err := j.send(t.Context())
	if damaged, ok := errors.AsType[*task.DamagedError](err); !ok || damaged.Block != name {
		t.Errorf("got %v", err)
	}
}
