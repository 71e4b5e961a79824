package source

import (
	"bufio"
	"compress/bzip2"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// Past freeBytes, an input may be at most maxRatio times its stored size. Real
// edge lists stay under 50.
const (
	freeBytes = 64 << 20
	maxRatio  = 500
	maxWindow = 256 << 20
)

var bzip2Start = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P|$)`)

func (s *Source) decompress() (err error) {
	stored := bufio.NewReaderSize(&sticky{r: &s.stored}, 64<<10)
	start := peek(stored)
	var plain io.Reader
	switch magic := string(start[:min(4, len(start))]); {
	case len(magic) >= 2 && magic[:2] == "\x1f\x8b":
		s.Compression = "gzip"
		plain, err = gzip.NewReader(stored)
	case magic == "\x28\xb5\x2f\xfd" || len(magic) == 4 && magic[0]&0xf0 == 0x50 && magic[1:] == "\x2a\x4d\x18":
		s.Compression = "zstd"
		// With one goroutine the decoder starts none, and so needs no closing.
		plain, err = zstd.NewReader(stored, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	case bzip2Start.Match(start):
		s.Compression, plain = "bzip2", bzip2.NewReader(stored)
	default:
		s.plain = stored
		return nil
	}
	if err == nil {
		s.plain = bufio.NewReaderSize(&sticky{r: plain}, 64<<10)
	}
	return err
}
