package dot

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

type kind int

const (
	end kind = iota
	// A word is bare, and so may be a keyword. A mark is punctuation or an edge's operator.
	word
	quoted
	mark
)

type token struct {
	kind kind
	text string
	line int64
	// joined is set for a word that follows another with nothing between them.
	joined bool
}

func (t token) is(text string) bool { return t.kind == mark && t.text == text }

func (t token) isKeyword(keywords ...string) bool {
	for _, keyword := range keywords {
		if t.kind == word && strings.EqualFold(t.text, keyword) {
			return true
		}
	}
	return false
}

func (t token) isID() bool {
	return t.kind == quoted || t.kind == word && !t.isKeyword("strict", "graph", "digraph", "subgraph", "node", "edge")
}

type lexer struct {
	text []byte
	line int64
	last kind
}

func (l *lexer) take(size int) []byte {
	taken := l.text[:size]
	l.text = l.text[size:]
	l.line += int64(bytes.Count(taken, []byte("\n")))
	return taken
}

func (l *lexer) has(prefix string) bool { return bytes.HasPrefix(l.text, []byte(prefix)) }

// skip passes over blanks and comments.
func (l *lexer) skip() error {
	for len(l.text) > 0 {
		switch {
		case l.text[0] == ' ' || l.text[0] >= '\t' && l.text[0] <= '\r':
			l.take(1)
		case l.has("\ufeff"):
			l.take(len("\ufeff"))
		case l.has("#") || l.has("//"):
			line, _, _ := bytes.Cut(l.text, []byte("\n"))
			l.take(len(line))
		case l.has("/*"):
			size := bytes.Index(l.text[2:], []byte("*/"))
			if size < 0 {
				return blame.At(l.line, "bad DOT: a comment is never closed")
			}
			l.take(size + len("/**/"))
		default:
			return nil
		}
	}
	return nil
}

func (l *lexer) next() (t token, err error) {
	before := len(l.text)
	if err := l.skip(); err != nil || len(l.text) == 0 {
		return token{line: l.line}, err
	}
	t.line = l.line
	switch size := wordSize(l.text); {
	case size > 0:
		t.joined = l.last == word && len(l.text) == before
		t.kind, t.text = word, string(l.take(size))
	case l.has(`"`):
		t.kind = quoted
		t.text, err = l.quoted()
	case l.has("<"):
		t.kind = quoted
		t.text, err = l.html()
	case l.has("->") || l.has("--"):
		t.kind, t.text = mark, string(l.take(2))
	default:
		t.kind, t.text = mark, string(l.take(1))
	}
	l.last = t.kind
	return t, err
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isLetter(c byte) bool { return c == '_' || c >= utf8.RuneSelf || c|0x20 >= 'a' && c|0x20 <= 'z' }

// wordSize measures a name or a number. A number has one point at most, and no letter.
func wordSize(text []byte) int {
	i := 0
	pass := func(test func(byte) bool) (count int) {
		for ; i < len(text) && test(text[i]); i++ {
			count++
		}
		return count
	}
	if isLetter(text[0]) {
		return pass(func(c byte) bool { return isLetter(c) || isDigit(c) })
	}
	if text[0] == '-' {
		i++
	}
	digits := pass(isDigit)
	if i < len(text) && text[i] == '.' {
		i++
		digits += pass(isDigit)
	}
	if digits == 0 {
		return 0
	}
	return i
}

// escapes are all that a name has. Any other backslash is for drawing, and stays.
var escapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

func (l *lexer) quoted() (string, error) {
	for i := 1; i < len(l.text); i++ {
		switch l.text[i] {
		case '\\':
			i++
		case '"':
			return escapes.Replace(string(l.take(i + 1)[1:i])), nil
		}
	}
	return "", blame.At(l.line, "bad DOT: a quote is never closed")
}

func (l *lexer) html() (string, error) {
	depth := 0
	for i, c := range l.text {
		switch c {
		case '<':
			depth++
		case '>':
			depth--
		}
		if depth == 0 {
			return string(l.take(i + 1)[1:i]), nil
		}
	}
	return "", blame.At(l.line, "bad DOT: a < is never closed")
}
