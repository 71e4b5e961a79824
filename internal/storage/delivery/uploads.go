package delivery

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// Uploads keeps a record of each upload of a job, under blocks/ID/uploads/, so that
// any coordinator can go on with it, and any process abort it.
type Uploads struct {
	Client *s3.Client
	Store  block.Store
	Job    string
}

// A record with no ID says that an upload was about to begin.
type record struct {
	s3.Multipart
	// Stamp is the upload's, and Content names what it is to hold.
	Stamp   time.Time
	Content string

	key string
}

func (r record) name() string { return fmt.Sprintf("%016x", xxh3.HashString(r.ID)) }

func (u Uploads) folder() string { return "blocks/" + u.Job + "/uploads" }

func (u Uploads) records(ctx context.Context) (records []record, err error) {
	keys, err := u.Store.List(ctx, u.folder())
	for _, key := range keys {
		body, err := u.Store.Open(ctx, key)
		if errors.Is(err, s3.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		text, err := io.ReadAll(io.LimitReader(body, 1<<20))
		if err := errors.Join(err, body.Close()); err != nil {
			return nil, err
		}
		r := record{key: key}
		if json.Unmarshal(text, &r) == nil {
			records = append(records, r)
		}
	}
	return records, err
}

func (u Uploads) save(ctx context.Context, r record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return u.Store.Put(ctx, r.key, bytes.NewReader(text), int64(len(text)))
}

// open returns the upload that is under way, or begins one.
func (u Uploads) open(ctx context.Context, o s3conf.Object, stamp time.Time, content string) (record, error) {
	records, err := u.records(ctx)
	if err != nil {
		return record{}, err
	}
	for _, r := range records {
		if r.ID != "" && r.Object == o && r.Stamp.Equal(stamp) && r.Content == content {
			return r, nil
		}
	}
	r := record{Multipart: s3.Multipart{Object: o}, Stamp: stamp, Content: content, key: u.folder() + "/" + rand.Text()}
	if err := u.save(ctx, r); err != nil {
		return record{}, err
	}
	if r.Multipart, err = u.Client.Begin(ctx, o, stamp); err != nil {
		return record{}, err
	}
	return r, u.save(ctx, r)
}

// drop gives an upload up. Its record stays for Abort.
func (u Uploads) drop(ctx context.Context, r record) error {
	_ = u.Client.Abort(ctx, r.Multipart) // Abort tries again when the job ends.
	r.Content = ""
	return u.save(ctx, r)
}

// Abort ends the job's uploads. The records stay until gc, which aborts them once more:
// a part that was on its way can bring back an upload that was aborted or completed.
func (u Uploads) Abort(ctx context.Context) error {
	records, err := u.records(ctx)
	for _, r := range records {
		if r.ID != "" {
			err = errors.Join(err, u.Client.Abort(ctx, r.Multipart))
		} else {
			err = errors.Join(err, u.abortEmpty(ctx, r.Object))
		}
	}
	return err
}

// abortEmpty finds an upload whose id was never recorded, and so has no parts. If it
// is another job's, that job begins again.
func (u Uploads) abortEmpty(ctx context.Context, o s3conf.Object) error {
	uploads, err := u.Client.Uploads(ctx, o)
	for _, m := range uploads {
		if m.Object != o {
			continue
		}
		used, failure := u.Client.HasParts(ctx, m)
		if failure == nil && !used {
			failure = u.Client.Abort(ctx, m)
		}
		if !errors.Is(failure, s3.ErrLost) {
			err = errors.Join(err, failure)
		}
	}
	return err
}

// AbortBlocks ends the uploads of large blocks whose writers died. Without the right
// to list uploads, it leaves them to the bucket's lifecycle rule.
func (u Uploads) AbortBlocks(ctx context.Context, store string) error {
	folder, err := s3conf.Parse(store + "/blocks/" + u.Job + "/")
	if err != nil {
		return err
	}
	uploads, _ := u.Client.Uploads(ctx, folder)
	for _, m := range uploads {
		err = errors.Join(err, u.Client.Abort(ctx, m))
	}
	return err
}
