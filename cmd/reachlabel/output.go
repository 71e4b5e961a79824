package main

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

func checkOutput(out string, inputs ...string) error {
	if remote.IsURL(out) {
		return usageErrorf("-o must be the path of a file, or - for standard output")
	}
	for _, input := range inputs {
		if sameFile(out, input) {
			return usageErrorf("the output would replace the input %s", input)
		}
	}
	return nil
}

// isInside reports whether a file lies anywhere below a folder.
func isInside(file, folder string) bool {
	path, _ := filepath.Abs(file) // Without a working directory, it is empty.
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if sameFile(filepath.Dir(path), folder) {
			return true
		}
	}
	return false
}

// writeOutput replaces a file once it is whole, or writes to standard output for "-".
func writeOutput(cmd *cobra.Command, out string, write func(io.Writer) error) error {
	if out == "-" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(cmd.Context(), out, write)
}

// compressors go by an output's extension. Tokens and shuffled numbers repeat too little
// to repay a slower level.
var compressors = map[string]func(io.Writer) (io.WriteCloser, error){
	".gz":  func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriterLevel(w, gzip.BestSpeed) },
	".zst": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
}

// extensionsOf returns the one that gives an output's format, and any after it that compresses it.
func extensionsOf(out string) (format, compression string) {
	out = strings.ToLower(out)
	if compressors[filepath.Ext(out)] != nil {
		compression = filepath.Ext(out)
	}
	return filepath.Ext(strings.TrimSuffix(out, compression)), compression
}

// writeCompressed is writeOutput, through the compression that the name asks for.
func writeCompressed(cmd *cobra.Command, out string, write func(io.Writer) error) error {
	format, compression := extensionsOf(out)
	if slices.Contains([]string{".bz2", ".xz", ".lz4", ".br", ".zip"}, format) {
		cmd.PrintErrf("%s%s is not compressed: name it .gz or .zst for that\n", audit.Prefix, out)
	}
	if compression == "" {
		return writeOutput(cmd, out, write)
	}
	return writeOutput(cmd, out, func(w io.Writer) error {
		packer, err := compressors[compression](w)
		if err != nil {
			return err
		}
		return cmp.Or(write(packer), packer.Close())
	})
}

// noteGuarded tells of the names that a CSV or TSV has changed.
func noteGuarded(cmd *cobra.Command, count int) {
	if count > 0 {
		cmd.PrintErrf("put an apostrophe before %d of the names, so that a spreadsheet takes them as text; for a database, pass --verbatim\n", count)
	}
}
