package export

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
)

// Subset writes an archive of only the given rows of a, which it holds in memory.
// They keep their labels and a's fingerprint, so that their tokens are a's too.
func Subset(ctx context.Context, a *archive.Archive, rows Rows, w io.Writer) error {
	raw, err := a.Detail(ctx)
	if err != nil {
		return err
	}
	about, err := detail.Parse(raw)
	if err != nil {
		return err
	}
	info := a.Info()
	about.SubsetOf, about.Blocks = cmp.Or(about.SubsetOf, info.Vertices), detail.Tally{}
	var names []string
	var labels [][]byte
	err = rows(ctx, func(name string, l []byte) error {
		names, labels = append(names, name), append(labels, l)
		return about.Blocks.Add(l)
	})
	if err != nil {
		return err
	}

	meta := pages.Meta{
		Relation: info.Relation, Scheme: info.Scheme, Edges: info.Edges, Components: info.Components, Fingerprint: info.Fingerprint,
		Shift: pages.PageShift(len(names), func(dst []byte, v int) []byte { return append(dst, names[v]...) }),
	}
	if len(labels) > 0 {
		meta.Kind, _ = label.KindOf(labels[0]) // It has been measured.
	}
	if meta.Detail, err = json.Marshal(about); err != nil {
		return err
	}
	segment := pages.NewSegmentWriter(meta.Shift, nil)
	for v, name := range names {
		segment.Add([]byte(name), labels[v])
	}
	summary, body := segment.Finish()
	head, _, err := pages.Head(meta, [][]byte{summary})
	for _, piece := range [][]byte{head, body} {
		if err == nil {
			_, err = w.Write(piece)
		}
	}
	return err
}
