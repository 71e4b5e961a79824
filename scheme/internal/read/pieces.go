package read

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Above manyPieces, pieces get larger as well as more numerous, so that the later exchanges keep
// their requests large.
const manyPieces = 256

// A piece is what one task parses: the files from Lo to Hi, or a part of one.
type piece struct {
	Lo, Hi int
	// If Part is set, From and To are offsets in bytes, or numbers of row groups in Parquet.
	Part     bool  `json:",omitempty"`
	From, To int64 `json:",omitempty"`
}

// parsed is a piece's block, and what its task said of it.
type parsed struct {
	piece
	parseSummary
	block string
}

// cutPieces cuts large files into parts, and puts small ones together.
func cutPieces(files []raw.File, least int64) (pieces []piece) {
	var total int64
	for _, f := range files {
		total += f.Weight()
	}
	size := max(least, total/int64(max(manyPieces, step.Tasks(total, least))))
	gathered := size
	for i, f := range files {
		switch cuts := cutsOf(f, size); {
		case len(cuts) > 2:
			for j, to := range cuts[1:] {
				pieces = append(pieces, piece{Lo: i, Hi: i + 1, Part: true, From: cuts[j], To: to})
			}
			gathered = size
		case gathered+f.Weight() > size:
			pieces, gathered = append(pieces, piece{Lo: i, Hi: i + 1}), f.Weight()+1
		default:
			pieces[len(pieces)-1].Hi++
			gathered += f.Weight() + 1
		}
	}
	return pieces
}

// cutsOf returns the boundaries of a file's parts, starting with 0. It returns nil if the file
// cannot be cut.
func cutsOf(f raw.File, size int64) []int64 {
	parts := step.Ceil(f.Weight(), size)
	end := f.Size
	if f.Kind == formats.Parquet {
		end = int64(len(f.Groups))
	} else if !f.Plain || parts > 0 && 4*int64(f.Layout.Start) > end/parts {
		return nil // The header must lie in the first part, however its lines end.
	}
	cuts := []int64{0}
	for i := range parts {
		cuts = append(cuts, end*(i+1)/parts)
	}
	return slices.Compact(cuts)
}

// parse runs the parse tasks. It then checks their results in the order of the files, so that the
// first error is the same as if one process had read them all.
func (p *planner) parse(ctx context.Context) (err error) {
	if p.parsed, err = p.parsePieces(ctx, parseStage, cutPieces(p.files, p.TaskBytes())); err != nil {
		return err
	}
	if err := p.reparse(ctx); err != nil {
		return err
	}
	counts := make([]table.Counts, len(p.files))
	for i, b := range p.parsed {
		for _, r := range b.Runs {
			p.rows += r.Edges
		}
		for j, more := range b.Counts {
			file := b.Lo + j
			if b.Fault != nil && j == len(b.Counts)-1 {
				return b.Fault.in(p.files[file].Name, counts[file].Lines)
			}
			counts[file].Add(more)
			if ended := i+1 == len(p.parsed) || p.parsed[i+1].Lo != file; ended {
				if err := p.ledger.Settle(&p.files[file].Recipe, counts[file]); err != nil {
					return blame.Named(p.files[file].Name, err)
				}
			}
		}
	}
	if err := limit.CheckInput(p.rows); err != nil {
		return step.Refuse(err)
	}
	p.Note("read " + p.ledger.Describe(p.Reverse) + formats.Direction(p.ledger.Undirected, p.AsWritten, p.adjacency))
	p.doubts = slices.Clone(p.ledger.Doubts)
	return p.ledger.Check()
}

func (p *planner) parsePieces(ctx context.Context, stage string, pieces []piece) ([]parsed, error) {
	err := parseTask.Stage(ctx, p.Runner, stage, len(pieces), parseBytes(p.TaskBytes()), func(i int) piece { return pieces[i] })
	if err != nil {
		return nil, err
	}
	summaries, err := step.GatherJSON[parseSummary](ctx, p.Runner, stage, len(pieces), parseSummarySection)
	results := make([]parsed, len(summaries))
	for i, s := range summaries {
		results[i] = parsed{pieces[i], s, step.Block(stage, i)}
	}
	return results, err
}

// reparse parses a file again, in one piece, if it was cut inside a quoted field. Only the file's
// first part with a fault can show that, since all the parts before it ended between records.
func (p *planner) reparse(ctx context.Context) error {
	var again []piece
	faulty := map[int]bool{}
	for _, b := range p.parsed {
		if b.Part && b.Fault != nil && !faulty[b.Lo] {
			faulty[b.Lo] = true
			if b.Fault.Unclosed && b.To < p.files[b.Lo].Size {
				again = append(again, piece{Lo: b.Lo, Hi: b.Hi})
			}
		}
	}
	if len(again) == 0 {
		return nil
	}
	whole, err := p.parsePieces(ctx, reparseStage, again)
	kept := slices.DeleteFunc(p.parsed, func(b parsed) bool { return slices.Contains(again, piece{Lo: b.Lo, Hi: b.Hi}) })
	p.parsed = append(kept, whole...)
	slices.SortStableFunc(p.parsed, func(a, b parsed) int { return cmp.Compare(a.Lo, b.Lo) })
	return err
}

// A fault is why a piece's last file could not be read.
type fault struct {
	// Line counts from the start of the piece, and is 0 for a fault on no line.
	Line     int64
	Cause    string
	Unclosed bool
}

func faultOf(err error) *fault {
	f := &fault{Cause: err.Error(), Unclosed: errors.Is(err, record.ErrUnclosed)}
	if named, ok := errors.AsType[*blame.InputError](err); ok {
		f.Line, f.Cause = named.Line, named.Err.Error()
	}
	return f
}

func (f *fault) in(name string, linesBefore int64) error {
	err := &blame.InputError{Name: name, Err: errors.New(f.Cause)}
	if f.Line > 0 {
		err.Line = linesBefore + f.Line
	}
	return err
}
