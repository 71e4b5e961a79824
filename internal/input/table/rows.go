package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/builder"
)

// Counts says what became of some text.
type Counts struct {
	Lines int64
	// Rows counts the records, of which Filtered did not pass --where.
	Rows, Filtered int64
}

// Add counts more text in.
func (c *Counts) Add(more Counts) {
	*c = Counts{c.Lines + more.Lines, c.Rows + more.Rows, c.Filtered + more.Filtered}
}

// Each calls edge for each edge of text, which is whole records, with the line
// that it is on. A vertex with no edge comes with an empty name at its other end.
// Lines, in the counts and in an error, are from the start of text.
func (l Layout) Each(text []byte, edge func(u, v []byte, line int64) error) (Counts, error) {
	return l.parse(text, nil, edge)
}

// parse gives rows of two plain numbers straight to a batch, if there is one.
func (l Layout) parse(text []byte, batch *builder.Batch, edge func(u, v []byte, line int64) error) (c Counts, err error) {
	l.fields = nil
	quick := batch != nil && !l.list && l.Source == 0 && l.Target == 1 && l.Filters == nil && l.least <= 2
	mark, other := l.delimiter, l.delimiter
	if mark == Blanks {
		other = '\t'
	}
	for len(text) > 0 {
		for quick && len(text) >= 32 {
			u, i := number((*[16]byte)(text))
			v, size := number((*[16]byte)(text[i+1:]))
			if i == 0 || size == 0 || text[i] != mark && text[i] != other || text[i+1+size] != '\n' {
				break
			}
			batch.AddNumbers(u, v)
			if l.Undirected {
				batch.AddNumbers(v, u)
			}
			text = text[i+size+2:]
			c.Lines++
			c.Rows++
		}
		size, err := l.next(text)
		if err == nil && len(l.fields) > 0 {
			err = l.row(text[:size], &c, edge)
		}
		if err != nil {
			return c, &LineError{c.Lines + 1, err}
		}
		c.Lines++
		if l.Delimited() {
			c.Lines += int64(bytes.Count(text[:size-1], []byte("\n")))
		}
		text = text[size:]
	}
	return c, nil
}

func (l *Layout) row(record []byte, c *Counts, edge func(u, v []byte, line int64) error) error {
	if l.list {
		c.Rows++
		return l.successors(c.Lines+1, edge)
	}
	// Files that were joined repeat their header.
	if slices.EqualFunc(l.fields, l.Names, func(f []byte, name string) bool { return string(f) == name }) {
		return nil
	}
	if l.delimiter == '\t' && bytes.IndexByte(record, '\t') < 0 && l.Names == nil {
		// A line typed into a list with tabs may have spaces.
		l.fields = l.fields[:0]
		if l.splitBlanks(record[:len(record)-1]) != nil {
			return errHash
		}
	}
	count := len(l.fields)
	if l.Delimited() && count < max(2, l.least) {
		count = min(l.most, max(count, 1+bytes.Count(record, []byte{l.delimiter})))
	}
	if count < max(2, l.least) || count > l.most {
		advice := "if a row is a vertex and its successors, pass --format adjacency"
		if l.questions {
			advice = "a row is one pair, and a name that holds the separator needs quotes"
		} else if l.Names != nil {
			advice = "a field that holds the separator needs quotes"
		} else if count > 1 {
			advice += "; if the rest can be ignored, --source-column 1 --target-column 2"
		} else if c.Rows == 0 {
			advice += "; if this is a title, --skip 1"
		}
		return fmt.Errorf("expected %d fields separated by %s, found %d in %s: %s", max(l.least, min(l.most, max(2, len(l.Names)))), DelimiterName(l.delimiter), count, Excerpt(record[:len(record)-1]), advice)
	}
	c.Rows++
	if !l.Keeps(l.fields) {
		c.Filtered++
		return nil
	}
	return edge(field(l.fields, l.Source), field(l.fields, l.Target), c.Lines+1)
}

func (l *Layout) successors(line int64, edge func(u, v []byte, line int64) error) error {
	u, rest := l.fields[0], l.fields[1:]
	if len(rest) > 0 && string(rest[0]) == ":" {
		rest = rest[1:]
	} else {
		u = bytes.TrimSuffix(u, []byte(":"))
	}
	if len(u) == 0 {
		return errors.New("the row starts with no vertex")
	}
	if len(rest) == 0 {
		return edge(u, nil, line)
	}
	var err error
	for i := 0; i < len(rest) && err == nil; i++ {
		v := rest[i]
		if !l.Delimited() && i+1 < len(rest) {
			v = bytes.TrimSuffix(v, []byte(","))
		} else if string(v) == `\` {
			return errors.New(`the line is continued with \: join the lines first`)
		}
		err = edge(u, v, line)
	}
	return err
}

// Add checks an edge's names and puts it in a batch. One end may be empty.
func Add(batch *builder.Batch, u, v []byte, undirected bool) error {
	if len(u) == 0 {
		u, v = v, u
	}
	if len(u) == 0 {
		return nil
	}
	err := CheckName(u)
	if len(v) == 0 {
		v = u
	} else if err == nil {
		err = CheckName(v)
	}
	batch.Add(u, v)
	if undirected {
		batch.Add(v, u)
	}
	return err
}

// Whole returns the size of the whole records that text starts with.
func (l Layout) Whole(text []byte) int {
	end := bytes.LastIndexByte(text, '\n') + 1
	if !l.Delimited() || bytes.IndexByte(text[:end], '"') < 0 {
		return end
	}
	l.fields = nil
	for at := 0; at < end; {
		size, err := l.next(text[at:end])
		if errors.Is(err, ErrUnclosed) {
			return at
		}
		at += size
	}
	return end
}

// number reads up to nine digits, the first eight at once. The size is 0 when
// there is none, or a leading zero makes them a name and not a number.
//
// For "1234 5…", the bytes become 01 02 03 04 10 05…, of which the fifth is the first
// over 9. Moving the four to the top gives the digits 00001234; each multiplication
// then joins neighbours, into 00 00 12 34, then 0000 1234, then 1234.
func number(text *[16]byte) (value uint32, size int) {
	w := binary.LittleEndian.Uint64(text[:]) ^ 0x3030303030303030
	notDigits := (w | (w + 0x7676767676767676)) & 0x8080808080808080
	size = bits.TrailingZeros64(notDigits) / 8
	if byte(w) == 0 && size > 1 {
		return 0, 0
	}
	w <<= uint(64-8*size) & 63
	w = (w * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	w = (w * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	value = uint32(w * (10000<<32 + 1) >> 32)
	if digit := text[8] - '0'; size == 8 && digit <= 9 {
		return value*10 + uint32(digit), 9
	}
	return value, size
}
