package raw

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"math"
)

// Sizes of reads: through a piece, and past its end in search of a line feed.
const (
	readBytes = 8 << 20
	seekBytes = 64 << 10
)

// Lines reads a piece of a file. The piece owns the lines that start after a line
// feed at from or later, and before to; and if from is 0, the first line too. So
// pieces that meet share out the lines with no word between them.
func Lines(file io.ReaderAt, from, to int64) io.Reader {
	piece := bufio.NewReaderSize(io.NewSectionReader(file, from, to-from), int(min(readBytes, to-from)))
	after := &restOfLine{r: bufio.NewReaderSize(io.NewSectionReader(file, to, math.MaxInt64-to), seekBytes)}
	if from > 0 {
		earlier := restOfLine{r: piece}
		if _, err := io.Copy(io.Discard, &earlier); err != nil || !earlier.ended {
			return failed{cmp.Or(err, io.EOF)}
		}
	}
	return io.MultiReader(piece, after)
}

// restOfLine reads through the next line feed.
type restOfLine struct {
	r     *bufio.Reader
	ended bool
}

func (l *restOfLine) Read(p []byte) (int, error) {
	if l.ended {
		return 0, io.EOF
	}
	if _, err := l.r.Peek(1); err != nil {
		return 0, err
	}
	text, _ := l.r.Peek(min(len(p), l.r.Buffered()))
	if end := bytes.IndexByte(text, '\n'); end >= 0 {
		text, l.ended = text[:end+1], true
	}
	return l.r.Discard(copy(p, text))
}

type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }
