// Package block stores a named list of byte sections as one checked object.
//
//	header    digest of the entries, section count, object size, check
//	entry 0   offset, length, checksum of the section, check
//	entry 1   ...
//	sections  each at a multiple of 64 bytes, with zeros between
//
// The header and the entries are records of four little-endian 64-bit words,
// whose last is a checksum of the other three. An entry can thus be found and
// trusted without reading the rest of the index, however long that is.
//
// Checksums are xxh3, seeded by the block's identity and the record's number, so
// that the right bytes in the wrong place are damage too. See [Lineage].
package block

import (
	"encoding/binary"
	"fmt"
	"io"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/task"
)

const (
	recordBytes = 32
	alignment   = bulk.Alignment
)

type record [3]uint64

// An identity is a block's name, and what ties it to its job and its task.
type identity struct{ name, seal string }

// seed belongs to record n: the header is 0, and section i has i+1.
func (id identity) seed(n int) uint64 { return xxh3.HashStringSeed(id.seal+id.name, uint64(n)) }

func (r record) put(dst []byte, seed uint64) {
	for i, word := range r {
		binary.LittleEndian.PutUint64(dst[8*i:], word)
	}
	binary.LittleEndian.PutUint64(dst[24:], xxh3.HashSeed(dst[:24], seed))
}

func parseRecord(src []byte, seed uint64) (r record, ok bool) {
	if len(src) < recordBytes {
		return r, false
	}
	for i := range r {
		r[i] = binary.LittleEndian.Uint64(src[8*i:])
	}
	return r, binary.LittleEndian.Uint64(src[24:]) == xxh3.HashSeed(src[:24], seed)
}

// encode returns a block's object, which reads from the sections in place.
func encode(id identity, sections [][]byte) (*io.SectionReader, Digest) {
	index := make([]byte, recordBytes*(1+len(sections)))
	object := pieces{{0, index}}
	size := int64(len(index))
	for i, section := range sections {
		at := (size + alignment - 1) &^ (alignment - 1)
		seed := id.seed(i + 1)
		entry := record{uint64(at), uint64(len(section)), xxh3.HashSeed(section, seed)}
		entry.put(index[recordBytes*(i+1):], seed)
		object = append(object, piece{at, section})
		size = at + int64(len(section))
	}
	digest := id.digest(index[recordBytes:])
	record{digest, uint64(len(sections)), uint64(size)}.put(index, id.seed(0))
	return io.NewSectionReader(object, 0, size), Digest(digest)
}

type piece struct {
	at   int64
	data []byte
}

func (p piece) end() int64 { return p.at + int64(len(p.data)) }

// pieces reads as its members, which are in order, and as zeros elsewhere.
type pieces []piece

func (ps pieces) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	first := sort.Search(len(ps), func(i int) bool { return ps[i].end() > offset })
	for _, piece := range ps[first:] {
		if piece.at >= offset+int64(len(p)) {
			break
		}
		copy(p[max(0, piece.at-offset):], piece.data[max(0, offset-piece.at):])
	}
	return len(p), nil
}

// An Index locates the sections of a checked object.
type Index []struct{ from, to uint64 }

// Check verifies a whole object.
func (f Folder) Check(name string, object []byte) (Index, error) {
	id := f.identify(name)
	size := uint64(len(object))
	header, ok := parseRecord(object, id.seed(0))
	switch {
	case !ok:
		return nil, badHeader(name)
	case header[2] != size || header[1] >= size/recordBytes:
		return nil, damaged(name, fmt.Sprintf("it has %d bytes, not %d", size, header[2]))
	}
	index := make(Index, header[1])
	for i := range index {
		s := id.seed(i + 1)
		entry, ok := parseRecord(object[recordBytes*(i+1):], s)
		at, length := entry[0], entry[1]
		if !ok || at%alignment != 0 || at > size || length > size-at || xxh3.HashSeed(object[at:at+length], s) != entry[2] {
			return nil, badSection(name, i)
		}
		index[i].from, index[i].to = at, at+length
	}
	return index, nil
}

// Sections slices the object that the index came from, or a copy of it.
func (x Index) Sections(object []byte) [][]byte {
	sections := make([][]byte, len(x))
	for i, s := range x {
		sections[i] = object[s.from:s.to:s.to]
	}
	return sections
}

func damaged(name, cause string) error { return &task.DamagedError{Block: name, Cause: cause} }

func badSection(name string, i int) error {
	return damaged(name, fmt.Sprintf("section %d is cut short or altered", i))
}

func badHeader(name string) error {
	return damaged(name, "its header is cut short or altered, or another job or task made it")
}
