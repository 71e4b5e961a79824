package audit

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// MaxName is the size of the longest name.
const MaxName = 64 << 10

// The two ends of an edge.
const (
	Source = 0
	Target = 1
)

// Rules say what is known of one file's names.
type Rules struct {
	// Null has the user's null markers. If it is empty, those of Tier and below count.
	Null []string `json:",omitempty"`
	Tier Tier     `json:",omitempty"`
	// Numbers makes 7.0 and 7e+00 the name 7.
	Numbers bool `json:",omitempty"`
	// UTF8 refuses other text, which is otherwise tried as Windows-1252.
	UTF8 bool `json:",omitempty"`
	// Trusted signs have been explained, by a flag or by the format, and are not counted.
	Trusted Signs `json:",omitempty"`
}

// An Auditor applies rules to names, and takes a census of them.
type Auditor struct {
	Rules
	Census
	// Line is where the reader is.
	Line int64
	// opened is the last line with a name that left a bracket open.
	opened int64
}

// See counts a sign on the present line.
func (a *Auditor) See(sign Sign, text []byte) {
	const kept = 400
	if a.Trusted.has(sign) {
		return
	}
	s := &a.Seen[sign]
	if s.Count == 0 {
		s.Line, s.Text = a.Line, strings.ToValidUTF8(string(text[:min(len(text), kept)]), "?")
	}
	s.Count++
}

// A class is a set of kinds of byte.
type class uint8

const (
	digit class = 1 << iota
	// numeric bytes are the others that a number can have.
	numeric
	other
	high
	control
	bracket
	quote
	separator

	unusual = high | control | bracket | quote | separator
)

var classOf = func() (classes [256]class) {
	for c := range classes {
		classes[c] = other
		if c >= utf8.RuneSelf {
			classes[c] |= high
		} else if c < ' ' && c != '\t' {
			classes[c] |= control
		}
	}
	for members, is := range map[string]class{"0123456789": digit, ".eE+-": numeric, "()[]{}": other | bracket, "'\"`": other | quote, ",;|": other | separator} {
		for _, c := range []byte(members) {
			classes[c] = is
		}
	}
	return classes
}()

// classify is the one pass over a name's bytes, which settles nearly every name.
func classify(name []byte) (all class) {
	for ; len(name) >= 4; name = name[4:] {
		all |= classOf[name[0]] | classOf[name[1]] | classOf[name[2]] | classOf[name[3]]
	}
	for _, c := range name {
		all |= classOf[c]
	}
	return all
}

// Name returns the vertex that one end of an edge names, which is empty if there is none.
// It does not change the bytes that it is given.
func (a *Auditor) Name(name []byte, side int) (_ []byte, err error) {
	if len(name) == 0 {
		return nil, nil
	}
	if len(a.Null) > 0 && slices.Contains(a.Null, string(name)) {
		a.See(Null, name)
		return nil, nil
	}
	is := classify(name)
	if is&(high|control) != 0 || len(name) > MaxName {
		if name, err = a.decode(name); err != nil || len(name) == 0 {
			return nil, err
		}
	}
	if (is&digit == 0 || name[0] == '-') && a.isNull(name, side) {
		return nil, nil
	}
	if is&unusual != 0 {
		a.seePunctuation(name, is, side)
	}
	switch {
	case is == digit:
		a.See(Number, nil)
	case is == digit|numeric:
		return a.number(name), nil
	case is&digit != 0:
		a.See(Code, nil)
	default:
		a.See(Word, name)
	}
	if is != digit && a.Tier == AmongNumbers {
		a.See(Stray, name)
	}
	if is&(numeric|high) != 0 && endsInDots(name) {
		a.See(Ellipsis, name)
	}
	return name, nil
}

func endsInDots(name []byte) bool {
	last := name[len(name)-1]
	return (last == '.' || last >= utf8.RuneSelf) && (bytes.HasSuffix(name, []byte("...")) || bytes.HasSuffix(name, []byte("…")) || string(name) == "·")
}

func (a *Auditor) decode(name []byte) ([]byte, error) {
	if !a.UTF8 && !utf8.Valid(name) && IsWestern(name) && !hasSurrogate(name) {
		name = FromWestern(name)
		a.See(Western, name)
	}
	if len(name) == 0 {
		return nil, nil // It was only padding.
	}
	return name, CheckName(name)
}

// seePunctuation looks for what a wrong cut leaves in a name.
func (a *Auditor) seePunctuation(name []byte, is class, side int) {
	if is&separator != 0 && !IsDOI(name) {
		a.See(ListInSource+Sign(side), name)
	}
	if is&(quote|high) != 0 && inQuotes(name) {
		a.See(Quoted, name)
	}
	if is&bracket == 0 {
		return
	}
	depth := 0
	for _, c := range name {
		switch c {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		}
	}
	if depth > 0 {
		a.See(Unclosed, name)
		a.opened = a.Line
	} else if depth < 0 && side == Target && a.opened == a.Line {
		a.See(SplitBracket, name)
	}
}

var doiPrefix = regexp.MustCompile(`10\.\d{4,9}/`)

// IsDOI reports whether a name is one DOI, whose suffix may hold any punctuation.
func IsDOI(name []byte) bool {
	found := doiPrefix.FindAllIndex(name, 2)
	return len(found) == 1 && !bytes.ContainsAny(name[:found[0][0]], ",;| ") && !bytes.Contains(name, []byte(" "))
}

// hasSurrogate looks for half of a UTF-16 pair, written as UTF-8 would write it.
func hasSurrogate(name []byte) bool {
	for i := range len(name) - 2 {
		if name[i] == 0xed && name[i+1]&0xe0 == 0xa0 && name[i+2]&0xc0 == 0x80 {
			return true
		}
	}
	return false
}

// inQuotes reports a name that has quotes round it, or half of a pair at one end.
func inQuotes(name []byte) bool {
	for _, pair := range [][2]string{{"'", "'"}, {"u'", "'"}, {"b'", "'"}, {"`", "`"}, {"“", "”"}, {"‘", "’"}} {
		if len(name) > 2 && bytes.HasPrefix(name, []byte(pair[0])) && bytes.HasSuffix(name, []byte(pair[1])) {
			return true
		}
	}
	return (name[0] == '"' || name[len(name)-1] == '"') && bytes.Count(name, []byte(`"`)) == 1
}

// CheckName refuses what cannot be a vertex's name: every name has to fit on a
// line, and in JSON.
func CheckName(name []byte) error {
	is := classify(name)
	switch {
	case is&control != 0:
		at := slices.IndexFunc(name, func(c byte) bool { return classOf[c]&control != 0 })
		return fmt.Errorf("the name %s has the control character 0x%02x; if this is text, name its --encoding", blame.Excerpt(name), name[at])
	case len(name) == 0:
		return errors.New("a vertex has an empty name")
	case len(name) > MaxName:
		return fmt.Errorf("the name %s is longer than %d KiB", blame.Excerpt(name), MaxName>>10)
	case is&high == 0 || utf8.Valid(name):
		return nil
	case hasSurrogate(name):
		return fmt.Errorf("the name %s has an unpaired surrogate, which is not a valid character: the program that wrote it misread the name's encoding", blame.Excerpt(name))
	}
	return fmt.Errorf("the name %s is not UTF-8: name the file's encoding, such as --encoding windows-1251 or --encoding shift_jis", blame.Excerpt(name))
}

// Respell returns what a name that is no vertex may have been meant as.
func Respell(name []byte) []byte {
	a := Auditor{Rules: Rules{Numbers: true}}
	if meant, err := a.Name(name, Source); err == nil && len(meant) > 0 {
		return meant
	}
	return name
}
