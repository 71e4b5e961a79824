// Package direct labels a small graph with no queue and no store.
package direct

import (
	"bytes"
	"context"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// Encoded is an archive's bytes, which are those that the queue would give.
type Encoded struct {
	File []byte
	// Tasks counts the tasks of each stage.
	Tasks map[string]int
	Notes []string
}

// Encode labels g.
func Encode(ctx context.Context, g *graph.Graph, o scheme.Options) (Encoded, error) {
	return EncodeWith(ctx, g, o, scheme.Execute)
}

// EncodeWith is Encode with another function to run the tasks.
func EncodeWith(ctx context.Context, g *graph.Graph, o scheme.Options, execute func(context.Context, task.Inputs, task.Task) ([][]byte, error)) (Encoded, error) {
	spec, inputs, err := scheme.Ingest(g, o)
	if err != nil {
		return Encoded{}, err
	}
	r := &noting{Runner: inmemory.New(inputs, execute)}
	result, err := scheme.Plan(ctx, r, spec)
	if err != nil {
		return Encoded{}, err
	}
	file := result.Head
	for _, name := range result.Segments {
		segment, err := r.Section(ctx, name, 0)
		if err != nil {
			return Encoded{}, err
		}
		file = append(file, segment...)
	}
	return Encoded{file, r.Tasks, r.notes}, nil
}

type noting struct {
	inmemory.Runner
	notes []string
}

func (n *noting) Note(text string) { n.notes = append(n.notes, text) }

// Labels returns the label of each vertex.
func (e Encoded) Labels(ctx context.Context) ([][]byte, error) {
	a, err := archive.OpenBytes(ctx, e.File)
	if err != nil {
		return nil, err
	}
	labels := make([][]byte, 0, a.Info().Vertices)
	err = a.Each(ctx, func(_ string, label []byte) error {
		labels = append(labels, bytes.Clone(label))
		return nil
	})
	return labels, err
}
