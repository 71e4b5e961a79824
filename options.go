package reachlabel

import (
	"cmp"
	"errors"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// Options adjust a job. The zero value labels for reach, in this process, and
// leaves every other choice to the encoder. Messages name each by its flag.
type Options struct {
	// Relation is the question that the labels answer.
	Relation label.Relation
	// Scheme is "auto", "hubs", "intervals", "cover" or "regular". Hubs, Epsilon and
	// Delta are the schemes' parameters; docs/schemes.md describes them.
	Scheme         string
	Hubs           int
	Epsilon, Delta float64
	// ArchiveFormat is the latest format that the archive may have; 0 means any. It gets
	// the lowest that holds its labels.
	ArchiveFormat int
	// WithEdges keeps the graph's edges in the archive, for paths, counts and quick lists. That is format 3.
	WithEdges bool
	// Reading says how to read the input.
	Reading graph.Options

	// Workers is how many tasks this process runs at once. 0 means one a processor
	// or, on a cluster with NATS, none.
	Workers int
	// Memory bounds the heap that reading and those tasks take; 0 means the machine's.
	Memory int64
	// WorkDir keeps partial results, so that the same call resumes.
	WorkDir string
	// Cluster, if set, holds the job, and its workers run the tasks.
	Cluster *Cluster

	// Progress, if set, is told how far the present stage has come; a total of 0 is
	// unknown. Note is told of each decision and fault, in one sentence. No two
	// calls overlap.
	Progress func(stage string, done, total int64)
	Note     func(text string)
}

// Validate refuses options that suit no graph, with an error that is [ErrOptions].
func (o Options) Validate() error {
	err := cmp.Or(o.forScheme().Validate(), o.Reading.Validate())
	switch {
	case err != nil:
	case o.Relation > label.Adjacency:
		_, err = label.ParseRelation(o.Relation.String())
	case o.Workers < 0 || o.Memory < 0:
		err = errors.New("--workers and --memory cannot be negative")
	case o.WorkDir != "" && o.Cluster != nil:
		err = errors.New("--work-dir is for a local job; with --store, partial results are kept there")
	default:
		return nil
	}
	return optionsError{err}
}

func (o Options) forScheme() scheme.Options {
	return scheme.Options{Relation: o.Relation, Scheme: cmp.Or(o.Scheme, "auto"), Hubs: o.Hubs, Epsilon: o.Epsilon, Delta: o.Delta, Format: o.ArchiveFormat, WithEdges: o.WithEdges}
}

// callbacks is the coordinator.Observer of some options.
type callbacks struct {
	progress func(stage string, done, total int64)
	note     func(text string)
}

func observer(o Options) callbacks { return callbacks{o.Progress, o.Note} }

func (c callbacks) Update(stage string, done, total int64) {
	if c.progress != nil {
		c.progress(stage, done, total)
	}
}

func (c callbacks) Note(text string) {
	if c.note != nil {
		c.note(text)
	}
}
