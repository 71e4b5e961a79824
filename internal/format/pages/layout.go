// Package pages is the byte layout of an archive: its writer, and a reader that
// trusts nothing in the file. docs/format.md is the specification.
//
//	+--------+------+-------------+-----+--------+-------+--------+--------+-----+
//	| header | root | directory 0 | ... | detail | edges | page 0 | page 1 | ... |
//	+--------+------+-------------+-----+--------+-------+--------+--------+-----+
//	|<-- <=16 KiB ->|                                    |<----- segments ------>|
//
//	page:   | width | label offsets | chunk checksums | names | chunk | chunk | ... |
//	        |<----------------- page head ------------------->|<----- labels ------>|
//
// The header's checksum covers the root, the root has the checksum of each
// directory, a directory that of each of its page heads, and a page head that
// of each chunk. Nothing is padded, so every byte is under that tree. The same
// three steps down lead from a name or a number to a label.
//
// Only format 3 has the edges. They are a table in this same layout: see edges.go.
package pages

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

const (
	// Version is the latest format. Formats 1 and 2 differ only in the kinds of label that
	// they may hold, so an archive without edges has the first that has its kind.
	Version = 3
	// EdgesFormat is that of an archive with edges.
	EdgesFormat = 3

	magic = "\x89RLABEL\n"
	// FrontSize holds the header and the root, so one read opens an archive.
	FrontSize = 16 << 10
	// chunkSize bounds the bytes of other labels that are read to check one.
	chunkSize = 8 << 10
	// restartEvery is the number of names from one whole name to the next.
	restartEvery = 16

	maxShift          = 10
	maxDirectoryShift = 40
	// maxSize keeps sums of sizes, and sizes in bits, from overflowing.
	maxSize = 1 << 56
)

var (
	// ErrFormat reports a file that is not an archive of a known version.
	ErrFormat = errors.New("unknown file format")
	// ErrDamaged reports an archive that is cut short or altered.
	ErrDamaged = errors.New("damaged archive")
)

func damaged(part string, index int, cause string) error {
	return fmt.Errorf("%w: %s %d %s", ErrDamaged, part, index, cause)
}

const (
	badChecksum = "fails its checksum"
	malformed   = "is malformed"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

// groups returns how many groups of 2^shift hold n things.
func groups(n, shift int) int { return (n + 1<<shift - 1) >> shift }

// groupSize returns how many of n things are in group i.
func groupSize(n, shift, i int) int { return min(1<<shift, n-i<<shift) }

// A cursor reads fields from the front of rest. After a field that does not
// fit, failed is set and all reads give zero, so callers check once.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) fail() { c.rest, c.failed = nil, true }

// done reports whether the fields took all of the bytes, exactly.
func (c *cursor) done() bool { return !c.failed && len(c.rest) == 0 }

func (c *cursor) bytes(n int64) []byte {
	if n < 0 || n > int64(len(c.rest)) {
		c.fail()
		return nil
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

// fixed reads a little-endian number of up to 8 bytes.
func (c *cursor) fixed(width int) (x uint64) {
	if rest := c.rest; len(rest) >= 8 {
		c.rest = rest[width:]
		return binary.LittleEndian.Uint64(rest) & (1<<(8*width) - 1)
	}
	for i, b := range c.bytes(int64(width)) {
		x |= uint64(b) << (8 * i)
	}
	return x
}

// size reads a varint that is small enough to add to others without overflow.
func (c *cursor) size() int64 {
	x, n := binary.Uvarint(c.rest)
	if n <= 0 || x >= maxSize {
		c.fail()
		return 0
	}
	c.rest = c.rest[n:]
	return int64(x)
}

func appendFixed(dst []byte, x uint64, width int) []byte {
	return binary.LittleEndian.AppendUint64(dst, x)[:len(dst)+width]
}

func appendSize(dst []byte, x int64) []byte { return binary.AppendUvarint(dst, uint64(x)) }
