package reachlabel

import (
	"cmp"
	"errors"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// Options adjust a job. With the zero value, the job runs in this process and makes labels for
// reachability, and the encoder chooses everything else. Error messages refer to an option by its
// command-line flag.
type Options struct {
	// Relation is the question that the labels answer.
	Relation label.Relation
	// Scheme is "auto", "hubs", "intervals", "cover" or "regular". Hubs, Epsilon and
	// Delta are the schemes' parameters; docs/schemes.md describes them.
	Scheme         string
	Hubs           int
	Epsilon, Delta float64
	// ArchiveFormat is the latest format that the archive may have; 0 allows any. The archive gets
	// the earliest format that can hold its contents.
	ArchiveFormat int
	// WithEdges keeps the graph's edges in the archive, for paths, counts and fast lists. Such an
	// archive has format 3.
	WithEdges bool
	// Effort is "normal" or "high". High effort takes up to three times as long, and gives deep graphs
	// shorter labels.
	Effort string
	// Reading says how to read the input.
	Reading graph.Options

	// Workers is how many tasks this process runs at once. 0 means one for each processor that
	// Memory has room for, except on a cluster with NATS, where it means none.
	Workers int
	// Memory limits the heap for reading and for those tasks, in bytes. 0 means all of the machine's
	// memory, or four fifths of a container's.
	Memory int64
	// WorkDir is a directory that keeps partial results, so that repeating an interrupted call
	// resumes it.
	WorkDir string
	// Cluster, if set, holds the job, and its workers run the tasks.
	Cluster *Cluster

	// Progress, if set, is told how far the current stage has come. A total of 0 means that the total
	// is unknown. Note, if set, is told of each decision and fault, in one sentence. The two are
	// never called concurrently.
	Progress func(stage string, done, total int64)
	Note     func(text string)
}

// Validate checks the options without looking at a graph. Its error matches [ErrOptions].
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
	s := scheme.Options{Relation: o.Relation, Scheme: cmp.Or(o.Scheme, "auto"), Hubs: o.Hubs, Epsilon: o.Epsilon, Delta: o.Delta, Format: o.ArchiveFormat, WithEdges: o.WithEdges}
	// A job's id depends on its options. Leaving out the default keeps the ids of earlier releases' jobs.
	if o.Effort != "normal" {
		s.Effort = o.Effort
	}
	return s
}

// callbacks adapts the Progress and Note of some Options to a coordinator.Observer.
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
