package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// isJSONLines tests for a value on the first line, and another below it unless it is flat.
func isJSONLines(in *input) bool {
	first, rest, _ := bytes.Cut(bytes.TrimSpace(in.afterComments()), []byte("\n"))
	if table.QuestionsKind(first) != table.JSONLines {
		return false
	}
	return len(rest) > 0 || in.whole && len(first) > len("[1]") && !bytes.ContainsAny(first[1:], "[{")
}

// A jsonFile is one JSON value.
type jsonFile struct {
	*document
	file table.File
	text string
	// offset is where the audit's line was last counted to.
	offset int
}

// at moves the audit to a value's line.
func (j *jsonFile) at(value gjson.Result) int64 {
	if value.Index < j.offset {
		j.offset, j.audit.Line = 0, 1
	}
	j.audit.Line += int64(strings.Count(j.text[j.offset:value.Index], "\n"))
	j.offset = value.Index
	return j.audit.Line
}

// each visits the items of an array, or the values of an object, until one fails.
func (j *jsonFile) each(list gjson.Result, visit func(key string, item gjson.Result) error) error {
	if !list.IsArray() && !list.IsObject() {
		return nil
	}
	for key, item := range list.ForEach {
		j.at(item)
		if err := visit(key.Str, item); err != nil {
			return j.onLine(err)
		}
	}
	return nil
}

// describeBy gives a vertex the fields of an object as its attributes.
func (j *jsonFile) describeBy(id string, object gjson.Result) error {
	if object.IsObject() {
		record.EachField(object, func(path string, value gjson.Result) {
			if j.NameAttribute == "" || j.nameOf[id] == "" {
				j.describe(id, strings.TrimPrefix(path, "data."), record.Scalar(value))
			}
		})
	}
	return j.vertex(id)
}

func (l *Loader) readJSON(_ context.Context, in *input) (how string, err error) {
	text, err := in.readAll(maxDocument, "write its edges as JSON Lines, as with jq -c '.links[]'")
	if err != nil {
		return "", err
	}
	if offset, err := record.CheckJSON(text); err != nil {
		return "", &blame.LineError{Line: int64(1 + bytes.Count(text[:offset], []byte("\n"))), Err: err}
	}
	j := &jsonFile{document: l.newDocument(), text: string(record.MarkSurrogates(text))}
	j.file = table.File{Whole: true, Kind: table.JSONLines, Name: in.Name, Several: l.Several}
	j.audit.Line = 1
	root := gjson.Parse(j.text)
	if read, body := billIn(root); read != nil {
		return j.readBill(read, body)
	}
	switch {
	case j.Separate:
		err = cmp.Or(refuseJSON(root), errNoBill)
	case isSuccessorMap(root):
		how, err = j.readSuccessors(root)
	default:
		how, err = j.readNodeLink(root)
	}
	if err != nil {
		return "", err
	}
	return how + j.named(), j.finish()
}

// isSuccessorMap recognises {"app": ["lib"], "lib": []}, and not a table by its columns.
func isSuccessorMap(root gjson.Result) bool {
	if !root.IsObject() || root.Get("nodes").Exists() && (root.Get("edges").Exists() || root.Get("links").Exists()) {
		return false
	}
	keys, lengths := map[string]bool{}, map[int]bool{}
	var listed []string
	for key, list := range root.ForEach {
		if !list.IsArray() && list.Type != gjson.Null {
			return false
		}
		items := list.Array()
		if slices.ContainsFunc(items, func(item gjson.Result) bool { return item.Type == gjson.JSON }) {
			return false
		}
		keys[key.Str], lengths[len(items)] = true, true
		for _, item := range items {
			listed = append(listed, record.Scalar(item))
		}
	}
	return len(keys) < 2 || len(lengths) > 1 || lengths[0] || lengths[1] || slices.ContainsFunc(listed, func(name string) bool { return keys[name] })
}

// refuseColumns refuses the flags of a table for a document that has none.
func (j *jsonFile) refuseColumns(format string, filters bool) error {
	if j.Source+j.Target != "" || !filters && len(j.Where) > 0 {
		return errors.New(format + " has no columns that --source-column, --target-column or --where could choose")
	}
	return nil
}

func (j *jsonFile) readSuccessors(root gjson.Result) (string, error) {
	const how = "a JSON object of vertices and their successors"
	if err := j.refuseColumns(how, false); err != nil {
		return "", err
	}
	return how, j.each(root, func(u string, list gjson.Result) error {
		if err := j.vertex(u); err != nil {
			return err
		}
		return j.each(list, func(_ string, v gjson.Result) error { return j.edge(u, record.Scalar(v), false) })
	})
}
