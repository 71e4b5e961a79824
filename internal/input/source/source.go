// Package source opens inputs, and undoes their compression and their text
// encoding.
package source

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

// Source is one input, read as plain bytes.
type Source struct {
	// Name is what messages call the input.
	Name string
	// Compression is known after the first Read, and empty if there is none.
	Compression string
	// While Unmetered is set, what is read does not count against maxRatio.
	Unmetered bool

	ctx    context.Context
	file   io.Closer
	stored counter
	size   int64
	plain  *bufio.Reader // set by the first Read, which may block
	given  int64
}

type standInsKey struct{}

// WithStandIns makes Open ask for a stand-in first, which is nil if the input has
// none. That lets a stream be opened after its start has been looked at.
func WithStandIns(ctx context.Context, standIn func(input string) *Source) context.Context {
	return context.WithValue(ctx, standInsKey{}, standIn)
}

// StandIn returns what the context has in place of an input, or nil.
func StandIn(ctx context.Context, input string) *Source {
	if standIn, ok := ctx.Value(standInsKey{}).(func(string) *Source); ok {
		return standIn(input)
	}
	return nil
}

// StandardInput is the name of "-".
const StandardInput = "standard input"

// Open opens a path, a URL, or standard input for "-".
func Open(ctx context.Context, input string) (*Source, error) {
	if s := StandIn(ctx, input); s != nil {
		return s, nil
	}
	s := &Source{Name: remote.Redact(input), ctx: ctx, file: io.NopCloser(nil)}
	if remote.IsURL(input) {
		f, err := remote.New(input)
		var body io.ReadCloser
		if err == nil {
			body, err = f.Stream(ctx)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		s.stored.r, s.file = body, body
		s.size = max(0, f.Size)
		return s, nil
	}
	file := os.Stdin
	if input == "-" {
		s.Name = StandardInput
	} else {
		var err error
		if file, err = os.Open(input); err != nil {
			return nil, err
		}
		s.file = file
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		s.size = info.Size()
	}
	s.stored.r = file
	return s, nil
}

// From reads a stream, which stays its owner's to close.
func From(ctx context.Context, name string, r io.Reader) *Source {
	s := &Source{Name: name, ctx: ctx, file: io.NopCloser(nil)}
	s.stored.r = r
	return s
}

// Stored returns the bytes as they are stored. It is for use instead of Read.
func (s *Source) Stored() io.Reader { return &s.stored }

// Rewound returns the input from its start again, given what was taken from Stored.
func (s *Source) Rewound(taken io.Reader) *Source {
	again := From(s.ctx, s.Name, io.MultiReader(taken, s.stored.r))
	again.file, again.size = s.file, s.size
	return again
}

// Peek returns the first plain bytes: what one read gives, and at least four
// unless there are fewer.
func (s *Source) Peek() ([]byte, error) {
	if s.plain == nil {
		if err := s.decompress(); err != nil {
			return nil, s.Explain(err)
		}
	}
	return peek(s.plain), nil
}

// peek leaves an error for the next Read to meet again.
func peek(r *bufio.Reader) []byte {
	_, _ = r.Peek(4)
	start, _ := r.Peek(r.Buffered())
	return start
}

// Read implements io.Reader. Only a whole input ends in io.EOF.
func (s *Source) Read(p []byte) (int, error) {
	if s.plain == nil {
		if _, err := s.Peek(); err != nil {
			return 0, err
		}
	}
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.plain.Read(p)
	if !s.Unmetered {
		s.given += int64(n)
	}
	if s.given > freeBytes && s.given > maxRatio*s.Done() {
		return 0, fmt.Errorf("the %s stream expands more than %d times: if that is right, decompress it first", s.Compression, maxRatio)
	}
	if err != nil && err != io.EOF { //nolint:errorlint // An error that wraps EOF is a stream cut short.
		err = s.Explain(err)
	}
	return n, err
}

// Explain puts a read's error in the user's terms.
func (s *Source) Explain(err error) error {
	switch system, isSystem := errors.AsType[*os.PathError](err); {
	case isSystem:
		return system.Err
	case s.Compression == "" || s.stored.failed:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s stream is cut short", s.Compression)
	}
	return fmt.Errorf("the %s stream is damaged: %w", s.Compression, err)
}

// File returns the input if it is a regular file that is not compressed.
func (s *Source) File() *os.File {
	if f, ok := s.stored.r.(*os.File); ok && s.Compression == "" && s.Size() > 0 {
		return f
	}
	return nil
}

// Size returns the stored size, or 0 if it is not known.
func (s *Source) Size() int64 { return s.size }

// Done returns the number of stored bytes read. It is safe during a Read.
func (s *Source) Done() int64 { return s.stored.n.Load() }

// Close closes the input, unless it is standard input.
func (s *Source) Close() error { return s.file.Close() }

type counter struct {
	r      io.Reader
	n      atomic.Int64
	failed bool
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	c.failed = err != nil && !errors.Is(err, io.EOF)
	return n, err
}

// sticky repeats its first error, which bufio reports only once.
type sticky struct {
	r   io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
