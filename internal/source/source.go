// Package source opens the inputs of a graph and undoes their compression.
package source

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"

	"github.com/reachlabel/reachlabel/internal/remote"
)

// Source is one input, read as plain bytes.
type Source struct {
	// Name is what messages call the input.
	Name string

	file   io.Closer
	stored counter
	plain  io.Reader // set by the first Read, which may block
	zipped bool
}

// Size returns the stored size of an input, and whether it is known.
func Size(input string) (size int64, known bool) {
	stat := os.Stdin.Stat
	if input != "-" {
		stat = func() (os.FileInfo, error) { return os.Stat(input) }
	}
	info, err := stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0, false
	}
	return info.Size(), true
}

// Open opens a path, a URL, or standard input for "-".
func Open(ctx context.Context, input string) (*Source, error) {
	if remote.IsURL(input) {
		s := &Source{Name: remote.Redact(input)}
		f, err := remote.New(input)
		if err == nil {
			s.stored.r, err = f.Stream(ctx)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		s.file = s.stored.r.(io.Closer)
		return s, nil
	}
	if input == "-" {
		return &Source{Name: "standard input", stored: counter{r: os.Stdin}}, nil
	}
	file, err := os.Open(input)
	if err != nil {
		return nil, err
	}
	return &Source{Name: input, file: file, stored: counter{r: file}}, nil
}

// Read implements io.Reader. Only a whole input ends in io.EOF.
func (s *Source) Read(p []byte) (int, error) {
	if s.plain == nil {
		if err := s.detect(); err != nil {
			return 0, s.explain(err)
		}
	}
	n, err := s.plain.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = s.explain(err)
	}
	return n, err
}

func (s *Source) detect() error {
	buffered := bufio.NewReaderSize(&s.stored, 64<<10)
	magic, err := buffered.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if s.zipped = string(magic) == "\x1f\x8b"; !s.zipped {
		s.plain = buffered
		return nil
	}
	unzipped, err := gzip.NewReader(buffered)
	if err != nil {
		return err
	}
	s.plain = unzipped
	return nil
}

func (s *Source) explain(err error) error {
	var system *os.PathError
	switch {
	case errors.As(err, &system):
		return system.Err
	case !s.zipped:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return errors.New("the gzip stream is cut short")
	}
	return fmt.Errorf("the gzip stream is damaged: %w", err)
}

// Done returns the number of stored bytes read. It is safe during a Read.
func (s *Source) Done() int64 { return s.stored.n.Load() }

// Close closes the input, unless it is standard input.
func (s *Source) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}

type counter struct {
	r io.Reader
	n atomic.Int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	return n, err
}
