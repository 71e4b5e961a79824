package pairs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/label"
)

// Labels returns the label of each name. The error for an unknown one suggests near names.
func Labels(ctx context.Context, a *archive.Archive, names []string) ([][]byte, error) {
	labels, err := a.Labels(ctx, names)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(labels, func(l []byte) bool { return l == nil }); i >= 0 {
		_, err := Lookup(ctx, a, names[i])
		return nil, err
	}
	return labels, nil
}

// Lookup is the archive's, with near names in its error.
func Lookup(ctx context.Context, a *archive.Archive, name string) (int, error) {
	v, err := a.Lookup(ctx, name)
	if !errors.Is(err, archive.ErrUnknownVertex) {
		return v, err
	}
	near, _ := a.Near(ctx, name) // The error stands without them.
	for i := range near {
		near[i] = strconv.Quote(near[i])
	}
	if len(near) > 0 {
		err = fmt.Errorf("%w; did you mean %s?", err, strings.Join(near, " or "))
	}
	return 0, err
}

// labelBytesAtOnce bounds the labels of one Step, going by their mean size.
const labelBytesAtOnce = 8 << 20

// Step is how many names are worth fetching at a time. It is even.
func Step(a *archive.Archive) int {
	return 2 * max(1, labelBytesAtOnce/(64+int(a.Info().MeanLabelBits)/4))
}

// Ask answers for each two names in turn.
func Ask(ctx context.Context, a *archive.Archive, names ...string) ([]label.Answer, error) {
	var all []label.Answer
	for some := range slices.Chunk(names, Step(a)) {
		answers, unknown, err := a.AskAll(ctx, some)
		if err == nil && len(unknown) > 0 {
			_, err = Labels(ctx, a, some[2*unknown[0]:][:2])
		}
		if err != nil {
			return nil, err
		}
		all = append(all, answers...)
	}
	return all, nil
}

// IsVertex returns a test of names, which is safe for concurrent use.
func IsVertex(ctx context.Context, a *archive.Archive) func(name string) bool {
	return func(name string) bool {
		_, err := a.Lookup(ctx, name)
		return err == nil
	}
}
