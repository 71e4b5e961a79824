package read

import (
	"cmp"
	"context"
	"io"
	"sync"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A parse block has these sections, and then those of each run.
const (
	parseSummarySection = iota
	// samplesSection lists the first key of each section of names, run by run.
	samplesSection
	firstRunSection
)

type parseSummary struct {
	// Counts has the counts of each file. If there is a Fault, the last file here is the one that has
	// it.
	Counts     []table.Counts
	Fault      *fault `json:",omitempty"`
	Runs       []run
	HasNumbers bool
}

// parseBytes returns the heap for collecting and sorting one run, and for the text being read.
func parseBytes(pieceBytes int64) int64 { return 3*pieceBytes + taskBytes }

// loaders lets tasks reuse a table of names. Growing a new one would take a fifth of a task's time.
var loaders = sync.Pool{New: func() any { return new(formats.Loader) }}

var parseTask = step.Func[piece]{Kind: "parse", Run: parse}

// parse reads one piece. A fault in the input does not fail the task. It is stored in the block,
// and the plan reports it.
func parse(ctx context.Context, in bulk.Inputs, p piece) ([][]byte, error) {
	sections, err := step.Read(ctx, in, step.Span{Block: raw.ManifestBlock, Hi: 1}, step.Span{Block: raw.ManifestBlock, Lo: 1 + p.Lo, Hi: 1 + p.Hi})
	if err != nil {
		return nil, err
	}
	manifest, files, err := raw.Parse(sections[0][0], sections[1])
	if err != nil {
		return nil, err
	}
	runs := newRunWriter(in)
	loader := loaders.Get().(*formats.Loader)
	loader.Encoding, loader.Drain, loader.RunBytes = manifest.Encoding, runs.add, manifest.PieceBytes
	for i, f := range files {
		file := manifest.NewReader(ctx, in, p.Lo+i, f)
		counts, err := p.readFile(ctx, loader, f, file)
		if err := cmp.Or(ctx.Err(), file.Err); err != nil {
			return nil, err
		}
		runs.summary.Counts = append(runs.summary.Counts, counts)
		if err != nil {
			return [][]byte{step.JSON(parseSummary{Counts: runs.summary.Counts, Fault: faultOf(blame.Named(f.Name, err))})}, nil
		}
	}
	if err := runs.add(loader.Cut()); err != nil {
		return nil, err
	}
	loader.Drain = nil
	loaders.Put(loader)
	return runs.finish(), nil
}

func (p piece) readFile(ctx context.Context, loader *formats.Loader, f raw.File, file io.ReaderAt) (table.Counts, error) {
	if f.Kind == formats.Ignored {
		return table.Counts{}, nil
	}
	if f.Kind == formats.Parquet {
		if !p.Part {
			p.To = int64(len(f.Groups))
		}
		return loader.ReadGroups(ctx, &f.Recipe, file, f.Size, int(p.From), int(p.To))
	}
	if !p.Part {
		p.To = f.Size
	}
	stored := raw.Lines(file, p.From, p.To)
	if p.From > 0 {
		layout := *f.Layout
		layout.Lines = 0
		return loader.ReadRows(ctx, layout, source.Lines(stored))
	}
	text, _, err := source.From(ctx, f.Name, stored).Text(loader.Encoding)
	if err != nil {
		return table.Counts{}, err
	}
	return loader.ReadBody(ctx, &f.Recipe, text)
}
