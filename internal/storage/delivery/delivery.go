// Package delivery has tasks write an archive to S3, as the parts of one upload.
// The parts are equal and none is copied, so any store with multipart uploads will do.
package delivery

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/task"
)

const (
	// Parts are small while that gives each of someWorkers one.
	smallPart, largePart = 8 << 20, 32 << 20
	someWorkers          = 64
	// MaxLost uploads may vanish before a way of writing is given up.
	MaxLost       = 3
	parallelReads = 32
)

// A Runner is a coordinator's, which has the job's blocks.
type Runner interface {
	bulk.Runner
	Put(ctx context.Context, name string, sections [][]byte) (block.Made, error)
}

// An Archive is Size bytes: Head, and then section 0 of each block in Segments.
type Archive struct {
	Head     []byte
	Size     int64
	Segments []string
}

// A Delivery takes one job's archive to its object, however often it is interrupted.
type Delivery struct {
	Uploads
	Object s3conf.Object
	lost   int
}

// A Commit makes an archive appear.
type Commit = func(context.Context) error

// Send has the parts uploaded. It returns no Commit if the archive is for the caller
// to write: it is small, or the workers cannot write it.
func (d *Delivery) Send(ctx context.Context, r Runner, a Archive, how s3.Replacement) (Commit, error) {
	if a.Size <= smallPart || d.lost >= MaxLost {
		return nil, nil
	}
	there, err := d.Client.Version(ctx, d.Object)
	if err != nil || there.Stamp.Equal(how.Stamp) && there.Size() == a.Size {
		return func(context.Context) error { return nil }, err
	}
	pieces, err := locate(ctx, r, a)
	if err != nil {
		return nil, err
	}
	upload, err := d.open(ctx, d.Object, how.Stamp, pieces[0].Block)
	if err != nil {
		return nil, err
	}
	partBytes := min(max(smallPart, a.Size/someWorkers), largePart)
	receipts, err := run(ctx, r, upload, extentsOf(pieces, s3.PartsOf(a.Size, partBytes)))
	if err != nil {
		return nil, err
	}
	tags := make([]string, len(receipts))
	for i, receipt := range receipts {
		if receipt.Refused != "" {
			r.Note("a worker could not write to the output, so the coordinator will write the archive: " + receipt.Refused)
			d.lost = MaxLost
			return nil, d.drop(ctx, upload)
		}
		tags[i] = receipt.Tag
	}
	return func(ctx context.Context) error {
		err := s3.ErrLost
		if !slices.ContainsFunc(receipts, func(r receipt) bool { return r.Lost }) {
			err = d.Client.Complete(ctx, upload.Multipart, how, tags)
		}
		if errors.Is(err, s3.ErrLost) {
			d.lost++
			return errors.Join(err, d.drop(ctx, upload))
		}
		return err
	}, nil
}

// locate returns the archive as whole sections, having made a block of its head.
func locate(ctx context.Context, r Runner, a Archive) (pieces []extent, err error) {
	head := fmt.Sprintf("head/%x", xxh3.Hash128(a.Head).Bytes())
	if _, err := r.Put(ctx, head, [][]byte{0: a.Head, bulk.SumsSection: bulk.Sums(a.Head)}); err != nil {
		return nil, err
	}
	find := func(ctx context.Context, name string) (extent, error) {
		places, err := r.Places(ctx, name, 0, 1)
		if err != nil {
			return extent{}, err
		}
		return extent{Block: name, Offset: int64(places[0].Offset), Size: int64(places[0].Size)}, nil
	}
	var size int64
	err = ordered.Each(ctx, parallelReads, ordered.Of(append([]string{head}, a.Segments...)), find, func(e extent) error {
		pieces, size = append(pieces, e), size+e.Size
		return nil
	})
	if err == nil && size != a.Size {
		err = fmt.Errorf("the archive's pieces hold %d bytes, not the planned %d", size, a.Size)
	}
	return pieces, err
}

// extentsOf returns, for each part, the ranges of the pieces that fill it.
func extentsOf(pieces []extent, parts s3.Parts) [][]extent {
	extents := make([][]extent, parts.Count())
	var e extent
	for i := range extents {
		for _, room := parts.At(i); room > 0; room -= e.To - e.From {
			for e.To == e.Size {
				e, pieces = pieces[0], pieces[1:]
			}
			e.From, e.To = e.To, min(e.Size, e.To+room)
			extents[i] = append(extents[i], e)
		}
	}
	return extents
}

func run(ctx context.Context, r Runner, upload record, parts [][]extent) (receipts []receipt, err error) {
	tasks := make([]task.Task, len(parts))
	for i, extents := range parts {
		// Two coordinators may each have begun an upload, so the names differ by it.
		tasks[i] = task.Task{Kind: Kind, Output: fmt.Sprintf("%s/%s-%05d", Stage, upload.name(), i), Memory: taskBytes}
		if tasks[i].Args, err = json.Marshal(part{upload.Multipart, i, extents}); err != nil {
			return nil, err
		}
	}
	if err := r.Run(ctx, Stage, tasks); err != nil {
		return nil, err
	}
	read := func(ctx context.Context, t task.Task) (got receipt, err error) {
		text, err := r.Section(ctx, t.Output, 0)
		if err == nil {
			err = json.Unmarshal(text, &got)
		}
		return got, err
	}
	err = ordered.Each(ctx, parallelReads, ordered.Of(tasks), read, func(got receipt) error {
		receipts = append(receipts, got)
		return nil
	})
	return receipts, err
}
