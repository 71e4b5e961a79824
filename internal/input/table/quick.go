package table

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// isQuick reports whether a row that starts with two plain numbers is an edge and nothing more.
func (l *Layout) isQuick() bool {
	return l.Style == record.Delimited && !l.List && l.Source == 0 && l.Target == 1 &&
		l.Filters == nil && l.Watches == nil && l.Types == nil && !slices.ContainsFunc(l.Rules.Null, isInteger)
}

// addQuickRows gives such rows straight to a batch, and returns the text after them.
func (p *Parser) addQuickRows(text []byte, batch *builder.Batch) []byte {
	mark, other, undirected := p.layout.Delimiter, p.layout.Delimiter, p.layout.Undirected
	if mark == record.Blanks {
		other = '\t'
	}
	least, most := max(2, p.layout.Least), p.layout.Most
	var rows int64
	for ; len(text) >= 32; rows++ {
		u, i := number((*[16]byte)(text))
		v, size := number((*[16]byte)(text[i+1:]))
		if i == 0 || size == 0 || text[i] != mark && text[i] != other {
			break
		}
		end, width := i+1+size, 2
		if text[end] != '\n' {
			end, width = plainRest(text, end, mark, other)
		}
		// The last row is left, so that the caller has one.
		if width < least || width > most || end+1 == len(text) {
			break
		}
		batch.AddNumbers(u, v)
		if undirected {
			batch.AddNumbers(v, u)
		}
		text = text[end+1:]
	}
	p.audit.Line += rows
	p.rows += rows
	p.audit.Seen[audit.Number].Count += 2 * rows
	return text
}

// plainRest passes over the fields after the second, such as weights and times, and returns
// the row's end and its width. That is 0 if a field is empty, or could hide a delimiter.
func plainRest(text []byte, at int, mark, other byte) (end, width int) {
	for width = 2; text[at] == mark || text[at] == other; width++ {
		at++
		start := at
		for text[at] >= '+' && text[at] <= 'z' && text[at] != mark {
			at++
		}
		if at == start {
			return at, 0
		}
	}
	if text[at] != '\n' {
		return at, 0
	}
	return at, width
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
