package reachlabel

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/label"
)

// An Input is where a graph comes from: [Edges], [Reader] or [Locations].
type Input struct {
	read func(context.Context, graph.Options) (*graph.Graph, error)
	// locations has the files, or the name of the stream.
	locations []string
	stream    io.Reader
}

// Edges is a graph in memory. Each edge leads from its first name to its second. An edge with an
// empty name, or with two equal names, only declares a vertex.
func Edges(edges [][2]string) Input {
	return Input{read: func(ctx context.Context, o graph.Options) (*graph.Graph, error) {
		return graph.FromNames(ctx, edges, o)
	}}
}

// Reader is a graph file in any format of docs/formats.md, and can be used once. The
// name appears in messages, and its extension helps to detect the format.
func Reader(name string, r io.Reader) Input {
	return Input{locations: []string{name}, stream: r, read: func(ctx context.Context, o graph.Options) (*graph.Graph, error) {
		return graph.ReadFrom(ctx, name, r, o)
	}}
}

// Locations is the union of the graphs at some paths, folders, or http://, https://
// or s3:// URLs. The location "-" is standard input.
func Locations(locations ...string) Input {
	if len(locations) == 0 {
		return Input{}
	}
	locations = slices.Clone(locations)
	return Input{locations: locations, read: func(ctx context.Context, o graph.Options) (*graph.Graph, error) {
		return graph.Read(ctx, locations, o)
	}}
}

// Read returns the graph that Encode would label. It tells Options.Note how it read the input, what
// it assumed about the edges' direction, and each warning.
func (in Input) Read(ctx context.Context, o Options) (*graph.Graph, error) {
	if in.read == nil {
		return nil, optionsError{errors.New("the graph needs an input")}
	}
	watcher, reading := observer(o), o.Reading
	if reading.Progress == nil {
		reading.Progress = func(done, total int64) { watcher.Update("read", done, total) }
	}
	g, err := in.read(ctx, reading)
	if err != nil {
		return nil, err
	}
	watcher.Note("read " + g.Origin.How + formats.Direction(g.Origin.Undirected, reading.AsWritten, o.Relation == label.Adjacency))
	for _, warning := range g.Origin.Warnings {
		watcher.Note(audit.Prefix + warning)
	}
	return g, nil
}
