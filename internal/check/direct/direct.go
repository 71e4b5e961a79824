// Package direct labels a small graph with no queue and no store.
package direct

import (
	"bytes"
	"context"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme"
)

// Encoded is an archive's bytes, which are those that the queue would give.
type Encoded struct {
	File []byte
	// Tasks counts the tasks of each stage.
	Tasks map[string]int
}

// Encode labels g.
func Encode(ctx context.Context, g *graph.Graph, o scheme.Options) (Encoded, error) {
	spec, inputs, err := scheme.Ingest(g, o)
	if err != nil {
		return Encoded{}, err
	}
	r := inmemory.New(inputs, scheme.Execute)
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
	return Encoded{file, r.Tasks}, nil
}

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
