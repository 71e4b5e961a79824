package raw_test

import (
	"io"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/input/raw"
)

func FuzzPiecesShareOutWholeLines(f *testing.F) {
	for _, text := range []string{"a", "\n\n\n", "ab cd\r\nef gh\r\n", "one long line\nb\nc\nunended"} {
		for size := range uint8(8) {
			f.Add(text, size)
		}
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		joined := ""
		for from := 0; from < len(text); from += int(size) + 1 {
			piece, err := io.ReadAll(raw.Lines(strings.NewReader(text), int64(from), int64(min(len(text), from+int(size)+1))))
			joined += string(piece)
			if err != nil || joined != text && !strings.HasSuffix(joined, "\n") {
				t.Fatalf("the piece from %d is %q: %v", from, piece, err)
			}
		}
		if joined != text {
			t.Errorf("the pieces make %q", joined)
		}
	})
}
