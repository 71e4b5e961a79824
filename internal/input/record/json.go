package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// CheckJSON returns the fault of text that is not one JSON value, and its offset.
func CheckJSON(text []byte) (offset int, err error) {
	if json.Valid(text) {
		return 0, nil
	}
	err = json.Unmarshal(text, new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = max(0, int(syntax.Offset)-1)
	}
	if json.Valid(text[:offset]) && (text[offset] == '{' || text[offset] == '[') {
		return offset, errors.New("a second JSON value starts here: convert it with: jq -c . FILE")
	}
	return offset, fmt.Errorf("bad JSON: %w", err)
}

// escapePattern matches a pair of surrogates, a surrogate by itself, or any other escape.
var escapePattern = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\ud[89a-f]..|\\.`)

// MarkSurrogates prepares valid JSON for gjson, which would make one name of two that differ
// in an unpaired surrogate. Each becomes three bytes that audit.CheckName refuses.
func MarkSurrogates(text []byte) []byte {
	if !bytes.Contains(text, []byte(`\ud`)) && !bytes.Contains(text, []byte(`\uD`)) {
		return text
	}
	return escapePattern.ReplaceAllFunc(text, func(escape []byte) []byte {
		if len(escape) != len(`\ud800`) {
			return escape
		}
		code, _ := strconv.ParseUint(string(escape[2:]), 16, 16) // Valid JSON has four digits.
		return []byte{0xed, 0x80 | byte(code>>6)&0x3f, 0x80 | byte(code)&0x3f}
	})
}

var quoting = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\t", `\t`, "\n", `\n`)

// Quote writes a name as a JSON string. It keeps bytes that are not UTF-8.
func Quote(name string) string { return `"` + quoting.Replace(name) + `"` }

// Scalar returns a value as a field. A null is empty, 7.0 is 7, and an array keeps its brackets.
func Scalar(value gjson.Result) string {
	switch value.Type {
	case gjson.Null:
		return ""
	case gjson.String:
		return value.Str
	case gjson.Number:
		whole, _ := audit.Whole([]byte(value.Raw))
		return string(whole)
	}
	if strings.ContainsAny(value.Raw, " \t\n") {
		return value.Get("@ugly").Raw
	}
	return value.Raw
}

// maxDepth is how many objects a field may lie in.
const maxDepth = 4

// EachField visits the values of an object, and of those in it, by paths such as data.id.
func EachField(object gjson.Result, visit func(path string, value gjson.Result)) {
	eachField(object, "", 1, visit)
}

func eachField(object gjson.Result, prefix string, depth int, visit func(string, gjson.Result)) {
	for key, value := range object.ForEach {
		if value.IsObject() && depth < maxDepth {
			eachField(value, prefix+key.Str+".", depth+1, visit)
		} else {
			visit(prefix+key.Str, value)
		}
	}
}

func (s *Splitter) splitJSON(line []byte) error {
	if _, err := CheckJSON(line); err != nil {
		return err
	}
	row := gjson.ParseBytes(MarkSurrogates(line))
	if row.IsArray() && s.Keys == nil {
		for _, value := range row.ForEach {
			s.Fields = append(s.Fields, []byte(Scalar(value)))
		}
		return nil
	}
	if !row.IsObject() || s.Keys == nil {
		return errors.New("the lines must be all objects or all arrays")
	}
	if s.places == nil {
		s.places = map[string]int{}
		for i, key := range s.Keys {
			s.places[key] = i
		}
	}
	s.Fields = slices.Grow(s.Fields, len(s.Keys))[:len(s.Keys)]
	clear(s.Fields)
	s.Others = s.Others[:0]
	EachField(row, func(path string, value gjson.Result) {
		if i, known := s.places[path]; known {
			s.Fields[i] = []byte(Scalar(value))
		} else if value.Type != gjson.Null {
			s.Others = append(s.Others, path)
		}
	})
	return nil
}

// Member returns the first of some fields that an object in a list has.
func Member(object []byte, keys ...string) ([]byte, error) {
	for _, key := range keys {
		if value := gjson.GetBytes(object, gjson.Escape(key)); value.Exists() {
			return []byte(Scalar(value)), nil
		}
	}
	return nil, fmt.Errorf("the list holds %s, which has none of the keys %q: list the vertices' names", blame.Excerpt(object), keys)
}

// Nests reports whether an object in a list has a list of its own under a key.
func Nests(object []byte, key string) bool {
	return gjson.GetBytes(object, gjson.Escape(key)+".0").Exists()
}
