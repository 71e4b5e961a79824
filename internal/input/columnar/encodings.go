package columnar

import (
	"encoding/binary"
	"fmt"
	"runtime"

	"github.com/parquet-go/parquet-go/format"
)

// A decoder gives a page's next value that is not null, or false if the page lacks it.
type decoder func() (value []byte, ok bool)

var booleans = [2][]byte{{0}, {1}}

// decoder returns the decoder of a page with at most count values.
func (r *Reader) decoder(encoding format.Encoding, in *cursor, count uint64) (decoder, error) {
	kind, width := r.column.Type.V, r.column.width()
	switch {
	case encoding == format.Plain:
		return r.plain(in), nil
	case encoding == format.PlainDictionary || encoding == format.RLEDictionary: //nolint:staticcheck // Files still have the old name.
		// The first byte is the width of an index.
		indexWidth := in.take(min(1, uint64(len(in.data))))
		return lookUp(r.dictionary, newRuns(in.data, int(bitsAt(indexWidth, 0, 8)))), nil
	case encoding == format.RLE && kind == format.Boolean:
		return lookUp(booleans[:], newRuns(in.prefixed(), 1)), nil
	case encoding == format.DeltaBinaryPacked && (kind == format.Int32 || kind == format.Int64):
		return integers(readDeltas(in, count), width), nil
	case encoding == format.DeltaLengthByteArray && kind == format.ByteArray:
		return lengthsFirst(in, count), nil
	case encoding == format.DeltaByteArray && (kind == format.ByteArray || kind == format.FixedLenByteArray):
		return sharedPrefixes(in, count), nil
	case encoding == format.ByteStreamSplit && width > 0:
		return splitStreams(in.data, width), nil
	}
	return nil, fmt.Errorf("a page has %s values in the %s encoding", kind, encoding)
}

func (r *Reader) plain(in *cursor) decoder {
	if r.column.Type.V == format.Boolean {
		return lookUp(booleans[:], runs{run: in.data, left: 8 * uint64(len(in.data)), width: 1, step: 1})
	}
	if width := r.column.width(); r.column.Type.V != format.ByteArray {
		return func() ([]byte, bool) {
			value := in.take(width)
			return value, len(value) > 0
		}
	}
	return func() ([]byte, bool) {
		value := in.prefixed()
		return value, !in.failed
	}
}

// lookUp decodes indexes into a dictionary. It works some way ahead, and touches each value,
// so that the cache misses of a large dictionary overlap.
func lookUp(dictionary [][]byte, indexes runs) decoder {
	var room [64][]byte
	var ahead [][]byte
	return func() ([]byte, bool) {
		if len(ahead) == 0 {
			ahead = gather(room[:0], dictionary, &indexes)
		}
		if len(ahead) == 0 {
			return nil, false
		}
		value := ahead[0]
		ahead = ahead[1:]
		return value, true
	}
}

// gather fills values, or ends the indexes at one that is not in the dictionary.
func gather(values, dictionary [][]byte, indexes *runs) [][]byte {
	places := make([]uint64, 0, 64)
	for len(places) < cap(values) {
		i, ok := indexes.next()
		if !ok || i >= uint64(len(dictionary)) {
			*indexes = noRuns
			break
		}
		places = append(places, i)
	}
	var touched byte
	for _, i := range places {
		values = append(values, dictionary[i])
		if len(dictionary[i]) > 0 {
			touched ^= dictionary[i][0]
		}
	}
	runtime.KeepAlive(touched)
	return values
}

func integers(numbers []int64, width uint64) decoder {
	var value [8]byte
	return func() ([]byte, bool) {
		if len(numbers) == 0 {
			return nil, false
		}
		binary.LittleEndian.PutUint64(value[:], uint64(numbers[0]))
		numbers = numbers[1:]
		return value[:width], true
	}
}

// lengthsFirst decodes all the strings' lengths, followed by all their bytes.
func lengthsFirst(in *cursor, count uint64) decoder {
	lengths := readDeltas(in, count)
	return func() ([]byte, bool) {
		if len(lengths) == 0 {
			return nil, false
		}
		value := in.take(uint64(uint32(lengths[0])))
		lengths = lengths[1:]
		return value, !in.failed
	}
}

// sharedPrefixes decodes how much each string shares with the one before, followed by the rests.
func sharedPrefixes(in *cursor, count uint64) decoder {
	shared := readDeltas(in, count)
	nextRest := lengthsFirst(in, count)
	var value []byte
	return func() ([]byte, bool) {
		rest, ok := nextRest()
		if !ok || len(shared) == 0 || uint64(uint32(shared[0])) > uint64(len(value)) {
			return nil, false
		}
		value = append(value[:uint32(shared[0])], rest...)
		shared = shared[1:]
		return value, true
	}
}

// splitStreams decodes the first byte of every value, followed by every second byte, and so on.
func splitStreams(data []byte, width uint64) decoder {
	count := uint64(len(data)) / width
	var value []byte
	var i uint64
	return func() ([]byte, bool) {
		if i == count {
			return nil, false
		}
		value = value[:0]
		for stream := range width {
			value = append(value, data[stream*count+i])
		}
		i++
		return value, true
	}
}
