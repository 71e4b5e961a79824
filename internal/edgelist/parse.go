// Package edgelist reads text that has one edge a line: two names with spaces
// or tabs between them. A # where a name would start begins a comment.
package edgelist

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/builder"
)

// parse adds the edges of text, which ends in a newline, to batch. It returns
// the number of lines, up to and including a malformed one.
func parse(text []byte, batch *builder.Batch) (lines int64, err error) {
	for len(text) > 0 {
		lines++
		if len(text) >= 32 {
			u, i := number((*[16]byte)(text))
			if i > 0 && (text[i] == ' ' || text[i] == '\t') {
				v, size := number((*[16]byte)(text[i+1:]))
				end := i + 1 + size
				if text[end] == '\r' {
					end++
				}
				if size > 0 && text[end] == '\n' {
					batch.AddNumbers(u, v)
					text = text[end+1:]
					continue
				}
			}
		}
		end := bytes.IndexByte(text, '\n')
		if err := parseLine(text[:end], batch); err != nil {
			return lines, err
		}
		text = text[end+1:]
	}
	return lines, nil
}

// number reads up to nine digits, the first eight at once. The size is 0 when
// there is none, or a leading zero makes them a name and not a number.
func number(text *[16]byte) (value uint32, size int) {
	w := binary.LittleEndian.Uint64(text[:]) ^ 0x3030303030303030
	size = bits.TrailingZeros64((w|(w+0x7676767676767676))&0x8080808080808080) / 8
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

func parseLine(line []byte, batch *builder.Batch) error {
	line = bytes.TrimRight(line, "\r")
	var names [2][]byte
	count := 0
	for i := 0; i < len(line); {
		switch c := line[i]; {
		case c == ' ' || c == '\t':
			i++
		case c == '#':
			// Where lines end in a bare CR, this would swallow the whole file.
			if bytes.IndexByte(line[i:], '\r') >= 0 {
				return controlError('\r')
			}
			i = len(line)
		case c < ' ':
			return controlError(c)
		default:
			begin := i
			for i < len(line) && line[i] > ' ' {
				i++
			}
			if count < len(names) {
				names[count] = line[begin:i]
			}
			count++
		}
	}
	switch count {
	case 0:
	case 2:
		batch.Add(names[0], names[1])
	default:
		return fmt.Errorf("expected 2 vertex names separated by spaces or tabs, found %d: %s", count, excerpt(line))
	}
	return nil
}

func controlError(c byte) error {
	if c == '\r' {
		return errors.New("carriage return inside a line: lines must end in LF or CRLF")
	}
	return fmt.Errorf("control character 0x%02x: expected an edge list in UTF-8 text, plain or gzip", c)
}

func excerpt(line []byte) string {
	const limit = 60
	if len(line) > limit {
		return fmt.Sprintf("%q...", line[:limit])
	}
	return fmt.Sprintf("%q", line)
}
