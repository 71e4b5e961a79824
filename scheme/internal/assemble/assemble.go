// Package assemble joins the labels that a scheme made, in its own order, into
// the segments of an archive, in the order of the names.
package assemble

import (
	"bytes"
	"context"
	"fmt"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

const stage = "assemble"

// The sections of a segment block.
const (
	bodySection = iota
	summarySection
	tallySection
)

const (
	segmentBytes = 24 << 20
	// bytesPerVertex is what a task spends on a vertex besides its label.
	bytesPerVertex = 40
	maxSegments    = 1024
)

// Segments cuts the vertices into runs of whole pages.
type Segments struct {
	Vertices, Size, PageShift int
	// Bytes estimates the memory that assembling one segment takes.
	Bytes int64
}

// Cut plans segments for labels of about the given size.
func Cut(vertices, pageShift int, meanBits int64) Segments {
	total := int64(vertices) * (meanBits/8 + bytesPerVertex)
	count := int(min(maxSegments, max(4, total/segmentBytes)))
	size := max(1, step.Ceil(vertices, count<<pageShift)) << pageShift
	return Segments{Vertices: vertices, Size: size, PageShift: pageShift, Bytes: 3 * total / int64(count)}
}

func (s Segments) count() int { return step.Ceil(s.Vertices, s.Size) }

// Labels names the blocks, made by Routers, that hold every vertex's label.
type Labels struct {
	Stage  string
	Blocks int
}

// Archive is a finished archive in pieces: Head, then section 0 of each block.
type Archive struct {
	Head     []byte
	Size     int64
	Segments []string
}

// Plan assembles the segments, and makes the head from their summaries.
func Plan(ctx context.Context, r task.Runner, s Segments, labels Labels, meta pages.Meta, about detail.Detail) (Archive, error) {
	count := s.count()
	if err := Task.Stage(ctx, r, stage, count, s.Bytes, func(i int) args { return args{s, labels, i} }); err != nil {
		return Archive{}, err
	}
	summaries, err := step.Gather(ctx, r, stage, count, summarySection)
	if err != nil {
		return Archive{}, err
	}
	tallies, err := step.GatherJSON[detail.Tally](ctx, r, stage, count, tallySection)
	if err != nil {
		return Archive{}, err
	}
	var a Archive
	for i, t := range tallies {
		about.Blocks.Merge(t)
		a.Segments = append(a.Segments, step.Block(stage, i))
	}
	meta.Shift, meta.Detail = s.PageShift, step.JSON(about)
	a.Head, a.Size, err = pages.Head(meta, summaries)
	return a, err
}

type args struct {
	Segments Segments
	Labels   Labels
	Segment  int
}

// Task assembles one segment.
var Task = step.Func[args]{Kind: "assemble", Run: assemble}

func assemble(ctx context.Context, in task.Inputs, a args) ([][]byte, error) {
	first := a.Segment * a.Segments.Size
	names, err := input.NamesFrom(ctx, in, first)
	if err != nil {
		return nil, err
	}
	sections, err := step.Gather(ctx, in, a.Labels.Stage, a.Labels.Blocks, a.Segment)
	if err != nil {
		return nil, err
	}
	labels := make([][]byte, min(a.Segments.Size, a.Segments.Vertices-first))
	for _, section := range sections {
		eachLabel(section, func(label []byte, v uint32) { labels[v] = label })
	}
	w := pages.NewSegmentWriter(a.Segments.PageShift)
	var tally detail.Tally
	for v, label := range labels {
		if err := tally.Add(label); err != nil {
			return nil, fmt.Errorf("vertex %d: %w", first+v, err)
		}
		w.Add(names.Next(), label)
	}
	summary, body := w.Finish()
	return [][]byte{bodySection: bytes.Join(body, nil), summarySection: summary, tallySection: step.JSON(tally)}, nil
}
