package pages

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/reachlabel/reachlabel/label"
)

// Header follows the file's first 16 bytes, field by field, little-endian:
//
//	0   magic
//	8   format version
//	12  checksum of the bytes from 16 to the end of the root
//	16  Header
//	96  the scheme's name, then the root
type Header struct {
	Size           int64
	Fingerprint    uint64
	Vertices       int64
	Edges          int64
	Components     int64
	MaxLabelBits   int64
	TotalLabelBits int64
	DetailOffset   int64
	DetailSize     uint32
	DetailSum      uint32
	RootSize       uint32
	Relation       label.Relation
	Shift          uint8
	DirectoryShift uint8
	SchemeSize     uint8
}

const (
	versionAt  = 8
	sumAt      = 12
	headerAt   = 16
	headerSize = 96
)

func (h *Header) rootAt() int64    { return headerSize + int64(h.SchemeSize) }
func (h *Header) rootEnd() int64   { return h.rootAt() + int64(h.RootSize) }
func (h *Header) detailEnd() int64 { return h.DetailOffset + int64(h.DetailSize) }

// Pages returns the number of pages.
func (h *Header) Pages() int { return groups(int(h.Vertices), int(h.Shift)) }

// front returns the file's bytes up to the end of the root.
func (h *Header) front(format int, scheme string, root []byte) ([]byte, error) {
	b := make([]byte, headerAt, h.rootEnd())
	binary.LittleEndian.PutUint32(b[copy(b, magic):], uint32(format))
	b, err := binary.Append(b, binary.LittleEndian, h)
	if err != nil {
		return nil, err
	}
	b = append(append(b, scheme...), root...)
	binary.LittleEndian.PutUint32(b[sumAt:], checksum(b[headerAt:]))
	return b, nil
}

// parseHeader checks the front of a file of the given size.
func parseHeader(front []byte, size int64) (h Header, err error) {
	if len(front) == 0 || !bytes.HasPrefix(front, []byte(magic[:min(len(magic), len(front))])) {
		return h, fmt.Errorf("%w: this is not a reachlabel archive", ErrFormat)
	}
	// The version comes first because a later one may change all the rest.
	if len(front) >= sumAt {
		if v := binary.LittleEndian.Uint32(front[versionAt:]); v < 1 || v > Version {
			return h, fmt.Errorf("%w: the archive has format %d, and this release reads formats 1 to %d", ErrFormat, v, Version)
		}
	}
	if len(front) < headerSize {
		return h, fmt.Errorf("%w: it is cut short, at %d bytes", ErrDamaged, size)
	}
	if _, err := binary.Decode(front[headerAt:], binary.LittleEndian, &h); err != nil {
		return h, err
	}
	whole := h.rootEnd() <= int64(len(front))
	switch {
	case whole && checksum(front[headerAt:h.rootEnd()]) != binary.LittleEndian.Uint32(front[sumAt:]):
		return h, fmt.Errorf("%w: the header %s", ErrDamaged, badChecksum)
	case size < h.Size:
		return h, fmt.Errorf("%w: it is cut short, at %d of %d bytes", ErrDamaged, size, h.Size)
	case size > h.Size:
		return h, fmt.Errorf("%w: it has %d bytes, not %d", ErrDamaged, size, h.Size)
	case !whole || !h.plausible() || !validScheme(string(front[headerSize:h.rootAt()])):
		return h, fmt.Errorf("%w: the header %s", ErrDamaged, malformed)
	}
	return h, nil
}

// plausible bounds every count by the file's size, and with them what a reader
// allocates.
func (h *Header) plausible() bool {
	within := func(low, x, high int64) bool { return low <= x && x <= high }
	return h.Size < maxSize && h.Relation <= label.Adjacency &&
		h.Shift <= maxShift && h.DirectoryShift <= maxDirectoryShift &&
		within(0, h.Vertices, min(h.Size/2, math.MaxInt/2)) && h.Edges >= 0 && h.Components >= 0 &&
		within(0, h.MaxLabelBits, h.TotalLabelBits) && h.TotalLabelBits <= 8*h.Size &&
		within(h.rootEnd(), h.DetailOffset, h.Size-int64(h.DetailSize)) &&
		int64(h.Pages()) <= h.DetailOffset/minEntrySize
}

// validScheme admits only names that are safe to print.
func validScheme(name string) bool {
	return len(name) <= math.MaxUint8 && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' })
}
