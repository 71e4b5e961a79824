package delivery

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/task"
)

// Kind is that of the tasks that Execute runs, and Stage their stage.
const (
	Kind  = "write"
	Stage = "write"
)

// taskBytes is the heap that a task needs besides its Space.
const taskBytes = 4 << 20

// A part is one task's share of an upload.
type part struct {
	Upload  s3.Multipart
	Number  int
	Extents []extent
}

// An extent is the bytes From to To of section 0 of a block, which lies at Offset.
type extent struct {
	Block        string
	Offset, Size int64
	From, To     int64
}

// A receipt is a task's result.
type receipt struct {
	Tag string `json:",omitempty"`
	// Lost says that there is no such upload, and Refused why else it took no part.
	Lost    bool   `json:",omitempty"`
	Refused string `json:",omitempty"`
}

// Execute uploads one part.
func Execute(ctx context.Context, client *s3.Client, in bulk.Inputs, t task.Task) ([][]byte, error) {
	var p part
	if err := json.Unmarshal(t.Args, &p); err != nil {
		return nil, err
	}
	body, err := p.read(ctx, in)
	if err != nil {
		return nil, err
	}
	var r receipt
	size := int64(len(body))
	err = in.Send(size, func() (err error) {
		r.Tag, err = client.PutPart(ctx, p.Upload, p.Number, io.NewSectionReader(bytes.NewReader(body), 0, size))
		return err
	})
	switch {
	case err == nil:
	case errors.Is(err, s3.ErrLost):
		r.Lost = true
	case errors.Is(err, s3.ErrUnavailable) || errors.Is(err, s3conf.ErrCredentials) || ctx.Err() != nil:
		return nil, err
	default:
		r.Refused = err.Error()
	}
	text, err := json.Marshal(r)
	return [][]byte{text}, err
}

func (p part) read(ctx context.Context, in bulk.Inputs) ([]byte, error) {
	room := 2 * int64(bulk.SumEvery)
	for _, e := range p.Extents {
		room += e.To - e.From
	}
	body := in.Allocate(int(room))[:0]
	for _, e := range p.Extents {
		var err error
		if body, err = e.appendTo(ctx, in, body); err != nil {
			return nil, err
		}
	}
	return body, nil
}

// appendTo reads the checked pieces that hold the extent, and keeps the extent.
func (e extent) appendTo(ctx context.Context, in bulk.Inputs, body []byte) ([]byte, error) {
	sums, err := in.Section(ctx, e.Block, bulk.SumsSection)
	if err != nil {
		return nil, err
	}
	first, end := e.From/bulk.SumEvery, (e.To+bulk.SumEvery-1)/bulk.SumEvery
	from, to := first*bulk.SumEvery, min(end*bulk.SumEvery, e.Size)
	pieces := body[len(body):][:to-from]
	if err := in.ReadAt(ctx, e.Block, pieces, e.Offset+from); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(sums[first*bulk.SumBytes:], bulk.Sums(pieces)) {
		return nil, &task.DamagedError{Block: e.Block, Cause: "section 0 fails its checksum"}
	}
	return append(body, pieces[e.From-from:e.To-from]...), nil
}
