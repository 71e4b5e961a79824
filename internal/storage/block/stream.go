package block

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/zeebo/xxh3"
)

// Verify checks a whole block as it streams past.
func (f Folder) Verify(ctx context.Context, name string) error {
	return f.Stream(ctx, name, func(int64) io.Writer { return io.Discard })
}

// Stream copies each section in turn to the writer that next gives for its size.
// The bytes can be trusted only once Stream has returned no error.
func (f Folder) Stream(ctx context.Context, name string, next func(size int64) io.Writer) error {
	body, err := f.Open(ctx, name)
	if err != nil {
		return err
	}
	defer body.Close()
	s := stream{identity: f.identify(name), body: bufio.NewReader(body)}
	err = s.sections(next)
	if err == io.EOF || errors.Is(err, errMismatch) { //nolint:errorlint // An error that wraps EOF is a broken connection.
		return damaged(name, "it is cut short or altered, or another job or task made it")
	}
	return err
}

var errMismatch = errors.New("a checksum does not match")

// A stream reads an object from front to back.
type stream struct {
	identity
	body *bufio.Reader
	at   uint64
}

func (s *stream) sections(next func(size int64) io.Writer) error {
	header, err := s.record(0)
	if err != nil {
		return err
	}
	var entries []record
	for uint64(len(entries)) < header[1] {
		entry, err := s.record(len(entries) + 1)
		if err != nil {
			return err
		}
		entries = append(entries, entry)
	}
	for i, entry := range entries {
		offset, size, checksum := entry[0], entry[1], entry[2]
		if err := s.copy(io.Discard, offset-s.at); err != nil {
			return err
		}
		sum := xxh3.NewSeed(s.seed(i + 1))
		if err := s.copy(io.MultiWriter(sum, next(int64(size))), size); err != nil {
			return err
		}
		if sum.Sum64() != checksum {
			return errMismatch
		}
	}
	if rest, _ := s.body.Peek(1); len(rest) > 0 || s.at != header[2] {
		return errMismatch
	}
	return nil
}

func (s *stream) record(number int) (record, error) {
	raw, err := s.body.Peek(recordBytes)
	if err != nil {
		return record{}, err
	}
	r, ok := parseRecord(raw, s.seed(number))
	if !ok {
		return record{}, errMismatch
	}
	return r, s.copy(io.Discard, recordBytes)
}

func (s *stream) copy(to io.Writer, size uint64) error {
	s.at += size
	_, err := io.CopyN(to, s.body, int64(size))
	return err
}
