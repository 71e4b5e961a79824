package source

import (
	"context"
	"fmt"
	"io"
	"strings"
)

// Names reads a file that has one vertex name a line.
func Names(ctx context.Context, input string) ([]string, error) {
	s, err := Open(ctx, input)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	text, err := io.ReadAll(s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }), nil
}
