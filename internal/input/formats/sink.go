package formats

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// This file takes edges one at a time, from the parsers that have no batches of their own.

// shownEdges is how many of the first edges a Loader remembers.
const shownEdges = 5

// bothWays notes an undirected edge, and reports whether to add it both ways.
func (l *Loader) bothWays(undirected bool) bool {
	l.Undirected = l.Undirected || undirected
	return undirected && !l.AsWritten
}

func (l *Loader) show(u, v []byte) {
	if len(l.Edges) < shownEdges && len(u) > 0 && len(v) > 0 {
		l.Edges = append(l.Edges, [2]string{string(u), string(v)})
	}
}

func (l *Loader) showNumbers(u, v int) {
	if len(l.Edges) < shownEdges && u != v {
		l.show([]byte(strconv.Itoa(u)), []byte(strconv.Itoa(v)))
	}
}

// add audits an edge's names, of which one may be empty.
func (l *Loader) add(u, v string, undirected bool) error {
	from, err := l.audit.Name([]byte(u), audit.Source)
	if err != nil {
		return err
	}
	to, err := l.audit.Name([]byte(v), audit.Target)
	if err != nil {
		return err
	}
	return l.addAudited(from, to, undirected)
}

// addAudited copies the names.
func (l *Loader) addAudited(u, v []byte, undirected bool) error {
	l.show(u, v)
	l.names = append(append(l.names, u...), v...)
	both := l.names[len(l.names)-len(u)-len(v):]
	table.Add(&l.batch, both[:len(u)], both[len(u):], l.bothWays(undirected))
	return l.added()
}

func (l *Loader) addNumbers(u, v int) error {
	l.batch.AddNumbers(uint32(u), uint32(v))
	return l.added()
}

func (l *Loader) added() error {
	l.batched++
	if l.batched < 1<<14 && len(l.names) < 1<<20 {
		return nil
	}
	return l.flush()
}

func (l *Loader) flush() error {
	err := l.Flush(&l.batch)
	l.names, l.batched = l.names[:0], 0
	return cmp.Or(err, l.drainIfFull())
}

func (l *Loader) drainIfFull() error {
	if l.Drain == nil || l.Bytes() < l.RunBytes {
		return nil
	}
	return l.Drain(l.Cut())
}

// keep counts an edge of a format whose attributes go by name, and applies --where.
func (l *Loader) keep(attribute func(name string) string) bool {
	return l.keepIf(func(name, value string) bool { return value == string(audit.FromWestern([]byte(attribute(name)))) })
}

// keepIf is keep for attributes that have several spellings.
func (l *Loader) keepIf(has func(name, value string) bool) bool {
	l.counts.Rows++
	if len(l.Where) == 0 {
		return true
	}
	kept, place := true, 0
	for _, name := range slices.Sorted(maps.Keys(l.Where)) {
		found := false
		for at, value := range l.Where[name] {
			if has(name, value) {
				found = l.audit.Match(place, at)
			}
		}
		kept = kept && found
		place += len(l.Where[name])
	}
	if !kept {
		l.counts.Filtered++
	}
	return kept
}

// warn is of the present line. Only the first of its kind in a file is kept.
func (l *Loader) warn(format string, args ...any) {
	if !slices.ContainsFunc(l.warnings, func(w audit.Warning) bool { return w.Topic == format }) {
		l.warnings = append(l.warnings, audit.Warning{Line: l.audit.Line, Topic: format, Text: fmt.Sprintf(format, args...)})
	}
}

// AddNamed adds edges whose names are as they are meant. An error counts them as lines.
func (l *Loader) AddNamed(ctx context.Context, edges [][2]string) (err error) {
	for i, e := range edges {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, name := range e {
			if name != "" {
				err = cmp.Or(err, audit.CheckName([]byte(name)))
			}
		}
		if err := cmp.Or(err, l.addAudited([]byte(e[0]), []byte(e[1]), false)); err != nil {
			return &blame.LineError{Line: int64(i + 1), Err: err}
		}
	}
	return l.flush()
}
