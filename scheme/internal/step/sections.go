package step

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"unsafe"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// Number is what a section can be an array of. Sections are little-endian and
// are used in place, so a big-endian processor cannot encode.
type Number interface {
	uint8 | uint16 | uint32 | uint64 | int64
}

// View returns a section as an array, without copying.
func View[T Number](section []byte) []T {
	var item T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(section))), len(section)/int(unsafe.Sizeof(item)))
}

// Pairs returns a section as edges, without copying.
func Pairs(section []byte) [][2]uint32 {
	return unsafe.Slice((*[2]uint32)(unsafe.Pointer(unsafe.SliceData(section))), len(section)/8)
}

// Bytes returns an array as a section, without copying.
func Bytes[T Number](array []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(array))), len(array)*int(unsafe.Sizeof(item)))
}

// JSON encodes a value. It is for the plans' own structs, which always encode, so it panics on an
// error.
func JSON[T any](value T) []byte {
	b, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return b
}

// ReadJSON decodes a section that JSON made.
func ReadJSON[T any](ctx context.Context, r bulk.Blocks, block string, index int) (T, error) {
	var value T
	b, err := r.Section(ctx, block, index)
	if err != nil {
		return value, err
	}
	if err := json.Unmarshal(b, &value); err != nil {
		return value, fmt.Errorf("block %s: %w", block, err)
	}
	return value, nil
}

// Gather reads the same section of each of a stage's count blocks.
func Gather(ctx context.Context, r bulk.Blocks, stage string, count, index int) ([][]byte, error) {
	spans := make([]Span, count)
	for i := range spans {
		spans[i] = Span{Block: Block(stage, i), Lo: index, Hi: index + 1}
	}
	sections, err := Read(ctx, r, spans...)
	return slices.Concat(sections...), err
}

// GatherJSON is Gather for sections that JSON made.
func GatherJSON[T any](ctx context.Context, r bulk.Blocks, stage string, count, index int) ([]T, error) {
	sections, err := Gather(ctx, r, stage, count, index)
	if err != nil {
		return nil, err
	}
	values := make([]T, count)
	for i, b := range sections {
		if err := json.Unmarshal(b, &values[i]); err != nil {
			return nil, fmt.Errorf("block %s: %w", Block(stage, i), err)
		}
	}
	return values, nil
}
