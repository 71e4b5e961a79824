package source

import (
	"bytes"
	"fmt"
	"io"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Encoding finds a text encoding by name.
func Encoding(name string) (encoding.Encoding, error) {
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q: try windows-1252, shift_jis or utf-16le", name)
	}
	return e, nil
}

// Text returns the input as UTF-8 with every line ending in a line feed, and the
// name of the encoding that it undid, if any. A byte-order mark overrules the
// one given. UTF-8 is passed on unchecked.
func (s *Source) Text(given string) (r io.Reader, undone string, err error) {
	start, err := s.Peek()
	if err != nil {
		return nil, "", err
	}
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	var e encoding.Encoding
	switch {
	case has("\xef\xbb\xbf"):
		_, err = s.plain.Discard(3)
	case has("\xff\xfe\x00\x00") || has("\x00\x00\xfe\xff"):
		e, undone = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM), "UTF-32"
	case has("\xff\xfe") || has("\xfe\xff"):
		e, undone = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM), "UTF-16"
	case given != "":
		e, err = Encoding(given)
		if e == unicode.UTF8 {
			e = nil
		} else {
			undone = given
		}
	// With no mark, UTF-16 shows in the zero halves of its first two characters.
	case len(start) >= 4 && start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		e, undone = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case len(start) >= 4 && start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		e, undone = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	r = s
	if e != nil {
		r = transform.NewReader(r, strict{e.NewDecoder(), undone})
	}
	return &lineFeeds{r: r}, undone, err
}

// LazyText is Text for a caller who must not wait until it reads.
func (s *Source) LazyText(given string) io.Reader {
	return lazy(sync.OnceValues(func() (io.Reader, error) {
		r, _, err := s.Text(given)
		return r, err
	}))
}

type lazy func() (io.Reader, error)

func (l lazy) Read(p []byte) (int, error) {
	r, err := l()
	if err != nil {
		return 0, err
	}
	return r.Read(p)
}

// strict fails where a decoder would put in a replacement character, which could
// make two names one.
type strict struct {
	transform.Transformer
	name string
}

func (s strict) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = s.Transformer.Transform(dst, src, atEOF)
	if bytes.Contains(dst[:written], []byte("\ufffd")) {
		return 0, 0, fmt.Errorf("the text is not valid %s, or is cut short: check --encoding", s.name)
	}
	return written, read, err
}

// Lines returns UTF-8 from the middle of a file as Text would.
func Lines(r io.Reader) io.Reader { return &lineFeeds{r: r} }

// lineFeeds turns CRLF and a lone CR into LF.
type lineFeeds struct {
	r       io.Reader
	afterCR bool
}

func (l *lineFeeds) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if !l.afterCR && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	kept := 0
	for _, c := range p[:n] {
		p[kept] = c
		if c == '\r' {
			p[kept] = '\n'
		}
		if c != '\n' || !l.afterCR {
			kept++
		}
		l.afterCR = c == '\r'
	}
	return kept, err
}
