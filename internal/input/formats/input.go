package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// An input is a file that has been recognised.
type input struct {
	*source.Source
	// head is the start of the text, in whole lines if any ends in it; whole says
	// that there is no more. text reads all of it.
	head  []byte
	whole bool
	text  io.Reader
	// decoded names the encoding that was undone.
	decoded string
	// at reads any of a file's size bytes, for a format that needs that.
	at            io.ReaderAt
	size          int64
	spooled       *os.File
	removeSpooled func()
}

// headBytes is what detection sees, unless comments or one line fill it.
const headBytes = 256 << 10

// wrapping names what was undone, to follow a sentence on how the file was read.
func (in *input) wrapping() string {
	if undone := strings.Trim(in.decoded+", "+in.Compression, ", "); undone != "" {
		return " (" + undone + ")"
	}
	return ""
}

func (in *input) readHead(encoding string) error {
	text, decoded, err := in.Text(encoding)
	var start []byte
	for size := headBytes; err == nil && !in.whole && size <= record.MaxLine && !hasRecords(start); size *= 4 {
		start, in.whole, err = table.Fill(text, start, size)
		if len(start) > 0 && isGraph6Line(start) {
			break
		}
	}
	in.decoded, in.text = decoded, io.MultiReader(bytes.NewReader(start), text)
	in.head = start
	if in.whole {
		in.head = append(slices.Clip(start), '\n')
	} else if end := bytes.LastIndexByte(start, '\n'); end >= 0 {
		in.head = start[:end+1]
	}
	return err
}

// hasRecords reports whether text has two whole lines that are no comments.
func hasRecords(text []byte) bool {
	found := 0
	for line := range bytes.Lines(text) {
		if line[len(line)-1] == '\n' && !strings.ContainsRune("#%\n", rune(line[0])) && !bytes.HasPrefix(line, []byte("c ")) {
			found++
			if found == 2 {
				return true
			}
		}
	}
	return false
}

// readAll returns the text of a format that is parsed whole.
func (in *input) readAll(limit int, advice string) ([]byte, error) {
	text, ended, err := table.Fill(in.text, nil, limit+1)
	if err == nil && !ended {
		err = fmt.Errorf("the limit for this format is %d MiB: %s", limit>>20, advice)
	}
	return text, err
}

// extension is that of the name, less any of compression.
func (in *input) extension() string {
	name := strings.ToLower(in.Name)
	for _, compressed := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, compressed)
	}
	return path.Ext(name)
}

// eachLine gives the errors of visit, and of end if there is one, their line.
func (l *Loader) eachLine(text io.Reader, visit func(line []byte) error, end func() error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), record.MaxLine)
	var number int64
	var err error
	for err == nil && lines.Scan() {
		// A stream that breaks leaves half a line, which is not the fault to report.
		number++
		l.audit.Line = number
		if lines.Err() == nil {
			err = visit(lines.Bytes())
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		number, err = number+1, record.ErrLongLine
	} else if lines.Err() != nil {
		return lines.Err()
	} else if err == nil && end != nil {
		err = end()
	}
	if err != nil {
		return &blame.LineError{Line: max(1, number), Err: err}
	}
	return nil
}

// afterComments returns the head without the comment lines at its start.
func (in *input) afterComments() []byte { return in.head[len(leadingComments.Find(in.head)):] }
