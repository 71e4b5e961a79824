package progress

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// A Screen redraws some lines of a terminal in place.
type Screen struct {
	file  *os.File
	drawn string
}

// NewScreen returns nil unless w is a terminal.
func NewScreen(w io.Writer) *Screen {
	if !isTerminal(w) {
		return nil
	}
	return &Screen{file: w.(*os.File)}
}

// Draw replaces the lines that were drawn last. It cuts off what does not fit, since the cursor
// can go back neither over a line that has wrapped nor over one that has scrolled away.
func (s *Screen) Draw(text string) error {
	width, height, err := term.GetSize(int(s.file.Fd()))
	if err != nil || width < 8 || height < 3 {
		width, height = 80, 24
	}
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, runewidth.Truncate(strings.TrimSuffix(line, "\n"), width-1, "...")+"\n")
	}
	// The first lines name the job, and the last ones what it is doing.
	if excess := len(lines) - (height - 1); excess > 0 {
		cut := height / 3
		lines = slices.Replace(lines, cut, cut+excess+1, "  ...\n")
	}
	if text = strings.Join(lines, ""); text == s.drawn {
		return nil
	}
	err = s.Leave(text)
	s.drawn = text
	return err
}

// Leave replaces the lines that were drawn last by text that stays.
func (s *Screen) Leave(text string) error {
	if s.drawn != "" {
		text = fmt.Sprintf("\r\x1b[%dA\x1b[J%s", strings.Count(s.drawn, "\n"), text)
	}
	s.drawn = ""
	_, err := io.WriteString(s.file, text)
	return err
}
