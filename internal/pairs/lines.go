package pairs

import (
	"context"
	"errors"
	"strings"

	"github.com/reachlabel/reachlabel/archive"
)

func (b *batch) answer(ctx context.Context, a *archive.Archive) error {
	b.answers = make([]byte, 0, len(b.text)/2)
	for line := range strings.Lines(b.text) {
		u, v, err := split(line)
		if err != nil {
			return err
		}
		if u != "" {
			answer, err := Ask(ctx, a, u, v)
			if err != nil {
				return err
			}
			b.answers = append(append(b.answers, answer.String()...), '\n')
		}
		b.lines++
	}
	return b.readErr
}

// split reads a line as in an edge list. A blank line gives empty names.
func split(line string) (u, v string, err error) {
	u, line = field(line)
	v, line = field(line)
	if extra, _ := field(line); extra != "" {
		return "", "", errors.New("expected two vertex names, found more")
	}
	if u != "" && v == "" {
		return "", "", errors.New("expected two vertex names, found one")
	}
	return u, v, nil
}

// field returns the first name of line, unless a comment comes first.
func field(line string) (name, rest string) {
	start := 0
	for start < len(line) && isSpace(line[start]) {
		start++
	}
	if start == len(line) || line[start] == '#' {
		return "", ""
	}
	end := start
	for end < len(line) && !isSpace(line[end]) {
		end++
	}
	return line[start:end], line[end:]
}

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n') }
