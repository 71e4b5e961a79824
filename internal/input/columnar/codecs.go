package columnar

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// maxRatio is the most that Zstandard can expand its input. Snappy and LZ4 stay far below it.
const maxRatio = 1 << 15

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(0))
})

// unpack decompresses a page that should come to size bytes. The result lasts until the next call.
func (r *Reader) unpack(stored []byte, size int64) (page []byte, err error) {
	if r.codec == format.Uncompressed || len(stored) == 0 {
		return stored, nil
	}
	if size < 0 {
		return nil, errPage
	}
	if size == 0 {
		return nil, nil // LZ4's decoder crashes if it has no room at all.
	}
	switch r.codec {
	case format.Gzip, format.Brotli:
		r.unpacked, err = unpackStream(r.codec, r.unpacked, stored, size)
	case format.Snappy, format.Zstd, format.Lz4Raw:
		r.unpacked, err = unpackBlock(r.codec, r.unpacked, stored, size)
	default:
		err = fmt.Errorf("the codec %s is not supported: write it with Snappy or Zstandard", r.codec)
	}
	if err == nil && int64(len(r.unpacked)) != size {
		err = errPage
	}
	return r.unpacked, err
}

func unpackStream(codec format.CompressionCodec, room, stored []byte, size int64) (page []byte, err error) {
	var in io.Reader = bytes.NewReader(stored)
	if codec == format.Brotli {
		in = brotli.NewReader(in)
	} else if in, err = gzip.NewReader(in); err != nil {
		return nil, err
	}
	out := bytes.NewBuffer(room[:0])
	_, err = out.ReadFrom(io.LimitReader(in, size+1))
	return out.Bytes(), err
}

func unpackBlock(codec format.CompressionCodec, room, stored []byte, size int64) ([]byte, error) {
	if size > maxRatio*int64(len(stored)) {
		return nil, errPage
	}
	room = resize(room, int(size))
	switch codec {
	case format.Snappy:
		if n, err := snappy.DecodedLen(stored); err != nil || n != len(room) {
			return nil, errPage
		}
		return snappy.Decode(room, stored)
	case format.Lz4Raw:
		n, err := lz4.UncompressBlock(stored, room)
		return room[:n], err
	}
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(stored, room[:0])
}

// resize returns n bytes, in room if they fit.
func resize(room []byte, n int) []byte { return slices.Grow(room[:0], n)[:n] }
