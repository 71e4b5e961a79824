package table

import (
	"encoding/json"
)

// wire is a Layout on its way to another process. Its texts are bytes, since a
// header need not be UTF-8, and JSON would mend it.
type wire struct {
	Source, Target   int
	Filters          []wireFilter
	Start            int
	Lines, FirstLine int64
	Names, First     [][]byte
	Undirected, List bool
	Delimiter        byte
	Comments         Choice
	Least, Most      int
}

type wireFilter struct {
	Column int
	Values [][]byte
}

func convert[To, From string | []byte](texts []From) (converted []To) {
	for _, text := range texts {
		converted = append(converted, To(text))
	}
	return converted
}

// MarshalJSON keeps all that is needed to read a graph's rows.
func (l *Layout) MarshalJSON() ([]byte, error) {
	w := wire{
		Source: l.Source, Target: l.Target, Start: l.Start, Lines: l.Lines, FirstLine: l.FirstLine,
		Names: convert[[]byte](l.Names), First: convert[[]byte](l.First), Undirected: l.Undirected,
		List: l.list, Delimiter: l.delimiter, Comments: l.comments, Least: l.least, Most: l.most,
	}
	for _, f := range l.Filters {
		w.Filters = append(w.Filters, wireFilter{f.Column, convert[[]byte](f.Values)})
	}
	return json.Marshal(w)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (l *Layout) UnmarshalJSON(text []byte) error {
	var w wire
	if err := json.Unmarshal(text, &w); err != nil {
		return err
	}
	*l = Layout{
		Columns: Columns{Source: w.Source, Target: w.Target}, Start: w.Start, Lines: w.Lines, FirstLine: w.FirstLine,
		Names: convert[string](w.Names), First: convert[string](w.First), Undirected: w.Undirected,
		splitter: splitter{delimiter: w.Delimiter, comments: w.Comments, list: w.List}, least: w.Least, most: w.Most,
	}
	for _, f := range w.Filters {
		l.Filters = append(l.Filters, Filter{f.Column, convert[string](f.Values)})
	}
	return nil
}
