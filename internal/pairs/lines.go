package pairs

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/reachlabel/reachlabel/archive"
)

func (b *batch) answer(ctx context.Context, a *archive.Archive) error {
	var names []string
	var lineOf []int
	lineErr := b.readErr
	for line := range strings.Lines(b.text) {
		u, v, err := split(line)
		if err != nil {
			lineErr = err
			break
		}
		if u != "" {
			names, lineOf = append(names, u, v), append(lineOf, b.lines)
		}
		b.lines++
	}
	answers, err := Ask(ctx, a, names...)
	for _, answer := range answers {
		b.answers = append(append(b.answers, answer.String()...), '\n')
	}
	if err != nil && len(answers) < len(lineOf) {
		b.lines = lineOf[len(answers)]
	}
	return cmp.Or(err, lineErr)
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
