// Package raw is a job's input as its files were, in the job's own folder:
//
//	input/files        a block: the Manifest, and then a File in each section
//	input/text-00000   blocks that hold the files that were streamed, end to end
//	input/copy-00007   file 7, if the store copied it for itself, or reads it in place
//
// Workers therefore need no right to the files, and never see one that has changed.
package raw

import (
	"encoding/json"
	"fmt"

	"github.com/reachlabel/reachlabel/internal/input/formats"
)

// ManifestBlock describes the files.
const ManifestBlock = "input/files"

// TextBlock names a block of the streamed files.
func TextBlock(i int64) string { return fmt.Sprintf("input/text-%05d", i) }

// Copy names the object of a file that the store copied.
func Copy(file int) string { return fmt.Sprintf("input/copy-%05d", file) }

// A Manifest holds what is common to the files.
type Manifest struct {
	// PieceBytes is the size of a text block, and of a parsing task's share.
	PieceBytes int64
	// These are the options of graph.Read that no recipe has taken in.
	Encoding                                 string
	Reverse, AsWritten, IgnoreCounts, Strict bool
	// Text is a hash of the streamed files, which makes them part of the job's id.
	Text string
}

// PieceBytes is the usual value of that field of the manifest.
const PieceBytes = 32 << 20

// sectionsInBlock makes a read of any bytes bring few others.
const sectionsInBlock = 32

// PieceUnit divides PieceBytes, so that sections need no padding between them.
const PieceUnit = 64 * sectionsInBlock

// SectionBytes is the size of each section of a text block but the very last.
func (m Manifest) SectionBytes() int64 { return m.PieceBytes / sectionsInBlock }

// A File is one input.
type File struct {
	formats.Recipe
	Size int64
	// Version names a copied file's content. A streamed file has none, and starts
	// after Start bytes of the text blocks.
	Version string `json:",omitempty"`
	Start   int64  `json:",omitempty"`
}

// Weight guesses the file's size as plain text.
func (f File) Weight() int64 {
	const compression, parquetRow = 4, 16
	if f.Kind == formats.Parquet {
		return max(f.Size, parquetRow*f.Rows())
	}
	if f.Compressed {
		return compression * f.Size
	}
	return f.Size
}

// Rows guesses how many edges the file has.
func (f File) Rows() (rows int64) {
	if f.RowBytes > 0 {
		return f.Weight() / f.RowBytes
	}
	for _, count := range f.Groups {
		rows += count
	}
	return rows
}

// Sections returns the manifest's block.
func (m Manifest) Sections(files []File) ([][]byte, error) {
	head, err := json.Marshal(m)
	sections := [][]byte{head}
	for i := 0; i < len(files) && err == nil; i++ {
		var section []byte
		section, err = json.Marshal(files[i])
		sections = append(sections, section)
	}
	return sections, err
}

// Parse is the inverse of Sections, for the manifest and any run of the files.
func Parse(head []byte, sections [][]byte) (m Manifest, files []File, err error) {
	err = json.Unmarshal(head, &m)
	files = make([]File, len(sections))
	for i := 0; i < len(files) && err == nil; i++ {
		err = json.Unmarshal(sections[i], &files[i])
	}
	return m, files, err
}
