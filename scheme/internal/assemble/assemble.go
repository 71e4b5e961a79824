// Package assemble turns labels into the segments of an archive. A scheme makes labels in its own
// order, and this package sorts them into the order of the names. It also makes the segments of the
// table of edges.
package assemble

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{assembleTask, reverseTask, tableTask}

const stage = "assemble"

// The sections of a segment block.
const (
	bodySection    = iota
	sumsSection    = bulk.SumsSection
	summarySection = iota
	tallySection
)

const (
	segmentBytes = 24 << 20
	// bytesPerVertex is what a task spends on a vertex besides its label.
	bytesPerVertex = 40
	// taskBytes is the heap that a task needs besides its Space, for ordinary names.
	taskBytes = 16 << 20
)

// Segments cuts the vertices into ranges of Size vertices. Each range is whole pages.
type Segments struct {
	Vertices, Size, PageShift int
	// Bytes estimates the data that assembling one segment goes through.
	Bytes int64
}

// Cut plans segments for labels of about the given size.
func Cut(vertices, pageShift int, meanBits int64) Segments {
	total := int64(vertices) * (meanBits/8 + bytesPerVertex)
	count := max(4, step.Tasks(total, segmentBytes))
	size := max(1, step.Ceil(vertices, count<<pageShift)) << pageShift
	return Segments{Vertices: vertices, Size: size, PageShift: pageShift, Bytes: 2 * total / int64(count)}
}

// Count returns how many there are.
func (s Segments) Count() int { return step.Ceil(s.Vertices, s.Size) }

// Ahead estimates the stages that make an archive, given the number of blocks that hold the labels.
// The estimate does not include the names.
func (s Segments) Ahead(blocks int, meanBits int64) []outlook.Stage {
	n, count := int64(s.Vertices), s.Count()
	size := n*meanBits/8 + 3*n
	return []outlook.Stage{
		{Name: stage, Tasks: count, Work: time.Duration(5*size/2 + 150*n), Bytes: size, Requests: step.Requests(blocks, count)},
		{Name: "write", Tasks: count, Work: time.Duration(2 * size), Bytes: size, Requests: step.Requests(0, count)},
	}
}

// Labels names the blocks, made by Routers, that hold every vertex's label.
type Labels struct {
	Stage  string
	Blocks int
	// Kind is the labels' kind. Only its format matters here.
	Kind label.Kind
}

// Archive is a finished archive in pieces: Head, then section 0 of each block.
type Archive struct {
	Head     []byte
	Size     int64
	Segments []string
}

// Plan assembles the segments, and makes the archive's head from their summaries. It adds the
// labels' sizes to about. edges is empty if the archive keeps no edges.
func Plan(ctx context.Context, r bulk.Runner, from input.Source, s Segments, labels Labels, edges Archive, meta pages.Meta, about *detail.Detail) (Archive, error) {
	count := s.Count()
	routed, err := step.Exchange{Stage: labels.Stage, Blocks: labels.Blocks, Takers: count, Each: 1}.Index(ctx, r)
	if err != nil {
		return Archive{}, err
	}
	memory := taskBytes + locationBytes*int64(s.Size)
	if err := assembleTask.Stage(ctx, r, stage, count, memory, func(i int) args { return args{from, s, routed, i} }); err != nil {
		return Archive{}, err
	}
	a := Archive{Segments: edges.Segments}
	spans := make([]step.Span, count)
	for i := range spans {
		spans[i] = step.Span{Block: step.Block(stage, i), Lo: summarySection, Hi: tallySection + 1}
		a.Segments = append(a.Segments, spans[i].Block)
	}
	results, err := step.Read(ctx, r, spans...)
	if err != nil {
		return Archive{}, err
	}
	var summaries [][]byte
	for _, sections := range results {
		var tally detail.Tally
		if err := json.Unmarshal(sections[1], &tally); err != nil {
			return Archive{}, err
		}
		about.Blocks.Merge(tally)
		summaries = append(summaries, sections[0])
	}
	meta.Kind, meta.Shift, meta.Detail = labels.Kind, s.PageShift, step.JSON(about)
	meta.EdgeHead, meta.EdgeSize = edges.Head, edges.Size
	a.Head, a.Size, err = pages.Head(meta, summaries)
	return a, err
}

type args struct {
	Input    input.Source
	Segments Segments
	Labels   step.Exchange
	Segment  int
}

var assembleTask = step.Func[args]{Kind: "assemble", Run: assemble}

func assemble(ctx context.Context, in bulk.Inputs, a args) ([][]byte, error) {
	first := a.Segment * a.Segments.Size
	count := min(a.Segments.Size, a.Segments.Vertices-first)
	names, err := a.Input.Names(ctx, in, first, first+count)
	if err != nil {
		return nil, err
	}
	blocks, err := a.Labels.Take(ctx, in, a.Segment)
	if err != nil {
		return nil, err
	}
	sections := slices.Concat(blocks...)
	labels := make([]labelLocation, count)
	room := pages.SegmentRoom(count, names.Bytes()+findLabels(sections, labels))
	w := pages.NewSegmentWriter(a.Segments.PageShift, in.Allocate(room)[:0])
	var tally detail.Tally
	for v, where := range labels {
		label := where.in(sections)
		if err := tally.Add(label); err != nil {
			return nil, fmt.Errorf("vertex %d: %w", first+v, err)
		}
		w.Add(names.Next(), label)
	}
	summary, body := w.Finish()
	return [][]byte{bodySection: body, sumsSection: bulk.Sums(body), summarySection: summary, tallySection: step.JSON(tally)}, ctx.Err()
}
