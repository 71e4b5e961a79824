// Package tabular writes rows of text as CSV, TSV, JSON Lines or Parquet.
package tabular

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strings"
)

// A Table describes what to write.
type Table struct {
	// Format is csv, tsv, jsonl or parquet.
	Format  string
	Columns []string
	// Binary names a column of Parquet that is not text.
	Binary string
	// Quick compresses Parquet with Snappy, in place of Zstandard.
	Quick bool
	// Verbatim leaves the cells of CSV and TSV as they are. Guarded counts those that were not.
	Verbatim bool
	Guarded  int
}

// A Writer takes whole rows, with their cells one after another. It keeps none of them.
type Writer interface {
	Write(cells []string) error
	// Flush passes on the rows so far, unless the format is Parquet.
	Flush() error
	// Close ends the table. It does not close what the table is written to.
	Close() error
}

// NewWriter starts the table.
func (t *Table) NewWriter(w io.Writer) Writer {
	switch t.Format {
	case "parquet":
		return newParquetWriter(t, w)
	case "jsonl":
		return jsonWriter{t, bufio.NewWriterSize(w, bufferSize)}
	}
	out := csv.NewWriter(bufio.NewWriterSize(w, bufferSize))
	if t.Format == "tsv" {
		out.Comma = '\t'
	}
	_ = out.Write(t.Columns) // It only fills the buffer.
	return &csvWriter{Table: t, out: out}
}

const bufferSize = 64 << 10

type csvWriter struct {
	*Table
	out *csv.Writer
	row []string
}

// Write puts an apostrophe before a cell that a spreadsheet would run as a formula. A cell that
// starts with an apostrophe gets one too, which makes dropping the first always right.
func (w *csvWriter) Write(cells []string) error {
	for row := range slices.Chunk(cells, len(w.Columns)) {
		w.row = append(w.row[:0], row...)
		for i, cell := range row {
			if start := strings.TrimLeft(cell, " "); !w.Verbatim && start != "" && strings.ContainsRune("=+-@'\t\r", rune(start[0])) {
				w.row[i] = "'" + cell
				w.Guarded++
			}
		}
		if err := w.out.Write(w.row); err != nil {
			return err
		}
	}
	return nil
}

func (w *csvWriter) Close() error { return w.Flush() }

func (w *csvWriter) Flush() error {
	w.out.Flush()
	return w.out.Error()
}

type jsonWriter struct {
	*Table
	out *bufio.Writer
}

func (w jsonWriter) Write(cells []string) error {
	for row := range slices.Chunk(cells, len(w.Columns)) {
		line := append(w.out.AvailableBuffer(), '{')
		for i, cell := range row {
			quoted, _ := json.Marshal(cell) // Any string has a JSON form.
			line = append(append(append(line, '"'), w.Columns[i]...), `":`...)
			line = append(append(line, quoted...), ',')
		}
		if _, err := w.out.Write(append(line[:len(line)-1], "}\n"...)); err != nil {
			return err
		}
	}
	return nil
}

func (w jsonWriter) Flush() error { return w.out.Flush() }
func (w jsonWriter) Close() error { return w.out.Flush() }
