package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
)

// A Kind is what a file's name or the user says that a table is.
type Kind int

// The kinds of table.
const (
	Unknown Kind = iota
	// Edges is an edge list, separated by anything.
	Edges
	// Separated is an edge list that is separated by some mark, as CSV is.
	Separated
	// Adjacency has a vertex and its successors on each line.
	Adjacency
)

// A Layout is how to read a table's body.
type Layout struct {
	Columns
	// The body starts after Start bytes, which hold Lines lines.
	Start int
	Lines int64
	// Names is the header, if there is one.
	Names []string
	// First is the first row, if it is taken as an edge with nothing to show that
	// it is not a header. The whole graph may tell.
	First     []string
	FirstLine int64

	// Undirected makes each edge two.
	Undirected bool

	splitter
	// A row has at least least fields and at most most.
	least, most int
	// questions is set for a table of pairs to ask about, which no other format suits.
	questions bool
}

// IsList reports whether the table is an adjacency list.
func (l *Layout) IsList() bool { return l.list }

// Delimited reports whether the fields are parted by a mark.
func (l *Layout) Delimited() bool { return l.delimiter != Blanks }

func (l *Layout) String() string {
	if l.list {
		return "an adjacency list"
	}
	end := func(i int) string {
		if i < len(l.Names) {
			return fmt.Sprintf("%q", l.Names[i])
		}
		return fmt.Sprint("column ", i+1)
	}
	header := "no header"
	if l.Names != nil {
		header = "a header"
	}
	return fmt.Sprintf("a table separated by %s, with %s, and edges from %s to %s", DelimiterName(l.delimiter), header, end(l.Source), end(l.Target))
}

var (
	excelDelimiter = regexp.MustCompile(`^"?sep=(.)"?\n`)
	commitID       = regexp.MustCompile(`^([0-9a-f]{40}|[0-9a-f]{64})$`)
)

// Sniff finds the layout from the start of a table, which is whole lines. If
// the vertices are known already, isVertex settles most doubts.
func (o Options) Sniff(head []byte, kind Kind, isVertex func(string) bool) (*Layout, error) {
	l := &Layout{splitter: splitter{comments: o.Comments}}
	for ; l.Lines < int64(o.Skip) && l.Start < len(head); l.Lines++ {
		l.Start += bytes.IndexByte(head[l.Start:], '\n') + 1
	}
	if l.Lines < int64(o.Skip) {
		return nil, fmt.Errorf("--skip %d passes the end of the file, or its first %d KiB", o.Skip, len(head)>>10)
	}
	if m := excelDelimiter.FindSubmatch(head[l.Start:]); m != nil && len(m[1]) == 1 {
		o.Delimiter, l.Start, l.Lines = cmp.Or(o.Delimiter, m[1][0]), l.Start+len(m[0]), l.Lines+1
	}
	skipped := l.Lines
	err := o.sniff(l, head[l.Start:], kind, isVertex)
	if at, ok := errors.AsType[*LineError](err); ok {
		at.Line += skipped
	}
	l.FirstLine += skipped
	return l, err
}

// knownPair returns the delimiter under which the first row starts with two
// vertices, and so is no header, or 0.
func (o Options) knownPair(text []byte, isVertex func(string) bool) byte {
	if isVertex == nil || o.Header == Yes || o.Source+o.Target != "" {
		return 0
	}
	for _, delimiter := range []byte("\t,;| ") {
		delimiter = cmp.Or(o.Delimiter, delimiter)
		rows := sampleOf(text, splitter{delimiter: delimiter, comments: o.Comments})
		if len(rows) > 0 && len(rows[0].fields) >= 2 && isVertex(rows[0].fields[0]) && isVertex(rows[0].fields[1]) {
			return delimiter
		}
	}
	return 0
}

// Enough reports whether the lines that have come down a pipe so far hold a row
// that is no header, so that there is something to answer.
func (o Options) Enough(head []byte, isVertex func(string) bool) bool {
	if bytes.Count(head, []byte("\n")) <= o.Skip {
		return false
	}
	l, err := o.Sniff(head, Edges, isVertex)
	return err != nil || len(sampleOf(head[l.Start:], l.splitter)) > 0
}

func (o Options) sniff(l *Layout, text []byte, kind Kind, isVertex func(string) bool) (err error) {
	l.questions = isVertex != nil
	if delimiter := o.knownPair(text, isVertex); delimiter != 0 {
		l.delimiter, l.Target, l.least, l.most = delimiter, 1, 2, math.MaxInt
		// A third vertex in a row is more likely a slip than a note.
		if first := sampleOf(text, l.splitter)[0].fields; len(first) == 2 || isVertex(first[2]) && !isNumeral(first[2]) {
			l.most = 2
		}
		return nil
	}
	if kind == Adjacency || kind == Unknown && o.Delimiter == 0 && o.Source+o.Target == "" && o.looksLikeList(text) {
		return o.sniffList(l, text)
	}
	r, err := o.chooseDelimiter(text, kind == Separated)
	l.delimiter = r.delimiter
	if err != nil {
		return err
	}
	body := r.rows
	if len(body) == 0 {
		l.Target, l.most = 1, 2
		return nil
	}
	header, err := o.findHeader(r)
	if err != nil {
		return err
	}
	if header >= 0 {
		h := r.rows[header]
		l.Names, body = h.fields, r.rows[header+1:]
		l.Start, l.Lines = l.Start+h.end, l.Lines+int64(bytes.Count(text[:h.end], []byte("\n")))
	} else if names, end := o.commentedHeader(text[:body[0].start], r); names != nil {
		l.Names = names
		l.Start, l.Lines = l.Start+end, l.Lines+int64(bytes.Count(text[:end], []byte("\n")))
	} else if o.Header == "" && len(body) > 1 {
		first := body[max(0, slices.IndexFunc(body, func(r row) bool { return len(r.fields) > 1 }))]
		l.First, l.FirstLine = first.fields, first.line
		// A spreadsheet pads a title with separators, which makes it a lone vertex.
		if lone := body[0]; len(lone.fields) == 1 && l.Delimited() && o.Skip == 0 && (strings.Contains(lone.fields[0], " ") || lone.end != body[1].start) {
			return &LineError{lone.line, fmt.Errorf("%s may be a title or a vertex: pass --skip with the number of title lines, or --header no", Excerpt([]byte(lone.fields[0])))}
		}
	}
	if l.Columns, err = o.Resolve(l.Names); err != nil {
		return &LineError{r.rows[max(0, header)].line, err}
	}
	return o.measure(l, body, kind)
}

// looksLikeList recognises "a: b c", and the output of git rev-list --parents.
func (o Options) looksLikeList(text []byte) bool {
	rows := sampleOf(text, splitter{delimiter: Blanks, comments: o.Comments, list: true})
	all := func(test func(row) bool) bool {
		return len(rows) > 0 && !slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) == 0 || !test(r) })
	}
	return all(func(r row) bool {
		return strings.HasSuffix(r.fields[0], ":") || len(r.fields) > 1 && r.fields[1] == ":"
	}) ||
		all(func(r row) bool {
			return !slices.ContainsFunc(r.fields, func(f string) bool { return !commitID.MatchString(f) })
		})
}

func (o Options) sniffList(l *Layout, text []byte) error {
	if o.Source+o.Target != "" || len(o.Where) > 0 {
		return errors.New("an adjacency list has no columns for --source-column, --target-column or --where")
	}
	l.list, l.delimiter = true, cmp.Or(o.Delimiter, Blanks)
	if rows := sampleOf(text, l.splitter); o.Delimiter == 0 && !o.looksLikeList(text) && !slices.ContainsFunc(rows, func(r row) bool {
		return len(r.fields) > 1 && !strings.ContainsAny(r.fields[0], ",;|")
	}) {
		r, err := o.chooseDelimiter(text, true)
		l.delimiter = r.delimiter
		if err != nil {
			return err
		}
	}
	if rows := sampleOf(text, l.splitter); o.Header == Yes && len(rows) > 0 {
		l.Start, l.Lines = l.Start+rows[0].end, l.Lines+int64(bytes.Count(text[:rows[0].end], []byte("\n")))
	}
	return nil
}

// commentedHeader reads names from the last comment, as in "# FromNodeId ToNodeId".
func (o Options) commentedHeader(comments []byte, r reading) (names []string, end int) {
	text := bytes.TrimRight(comments, "\n")
	last := bytes.TrimLeft(text[bytes.LastIndexByte(text, '\n')+1:], "#% \t")
	for _, delimiter := range []byte{r.delimiter, Blanks} {
		rows := sampleOf(append(bytes.Clone(last), '\n'), splitter{delimiter: delimiter})
		if o.Header != No && len(rows) == 1 && len(rows[0].fields) == len(r.rows[0].fields) && o.namesHeader(rows[0].fields) {
			return rows[0].fields, len(comments)
		}
	}
	return nil, 0
}

// HeaderDoubt is the error for a first row that could be either.
func HeaderDoubt(line int64, fields []string) error {
	return &LineError{line, fmt.Errorf("%s may be a header or an edge: pass --header yes or --header no", Excerpt([]byte(strings.Join(fields, " "))))}
}

// findHeader returns the header's row, or -1.
func (o Options) findHeader(r reading) (int, error) {
	header := r.header
	switch {
	case o.Header == No:
		return -1, nil
	case header < 0 && o.Header == Yes:
		return max(0, slices.IndexFunc(r.rows, func(each row) bool { return len(each.fields) >= 2 })), nil
	case header < 0:
		return headerByType(r.rows)
	}
	h := r.rows[header]
	// A title has another shape than the rows, or a blank line under it.
	if header > 0 && r.rows[header-1].end == h.start && len(r.rows[header-1].fields) == len(h.fields) {
		return 0, &LineError{h.line, errors.New("this looks like a header, and the row above it like an edge: pass --skip with the number of title lines, or --header no")}
	}
	if e := ends(h.fields); o.Header != Yes && o.Source+o.Target == "" && len(o.Where) == 0 {
		for _, each := range r.rows[header+1:] {
			for _, i := range e {
				if i < len(each.fields) && !slices.Equal(each.fields, h.fields) && (each.fields[i] == h.fields[e[0]] || each.fields[i] == h.fields[e[1]]) {
					return 0, HeaderDoubt(h.line, h.fields)
				}
			}
		}
	}
	return header, nil
}

var missing = regexp.MustCompile(`(?i)^(|-|\?|na|n/a|nan|null|none|\\n|[-+]?inf)$`)

// headerByType looks for words above columns of numbers.
func headerByType(rows []row) (int, error) {
	header := max(0, slices.IndexFunc(rows[:min(len(rows), maxTitle)], func(r row) bool { return len(r.fields) >= 2 }))
	first, body := rows[header], rows[header+1:]
	if len(first.fields) < 2 || len(body) == 0 {
		return -1, nil
	}
	if first.fields[0] == "" && len(first.fields) > 2 && len(body[0].fields) == len(first.fields) && body[0].fields[0] != "" {
		return header, nil // The nameless index of a data frame.
	}
	var unlike []int
	for i, name := range first.fields {
		if !isNumeral(name) && !missing.MatchString(name) && i < len(body[0].fields) &&
			!slices.ContainsFunc(body, func(r row) bool {
				return i < len(r.fields) && !isNumeral(r.fields[i]) && !missing.MatchString(r.fields[i])
			}) {
			unlike = append(unlike, i)
		}
	}
	switch {
	case unlike == nil, slices.ContainsFunc(first.fields, isNumeral):
		return -1, nil
	case len(unlike) > 2 || slices.ContainsFunc(first.fields, columnLike.MatchString) || slices.ContainsFunc(first.fields[2:], attribute.MatchString) || len(body) >= 20:
		return header, nil
	}
	return 0, HeaderDoubt(first.line, first.fields)
}

var (
	wholeFloat = regexp.MustCompile(`^\d+\.0+$`)
	digits     = regexp.MustCompile(`^\d+$`)
	predicate  = regexp.MustCompile(`(?i)^(is[-_]?a|part[-_]?of|depends([-_]?on)?|cites|.*subclassof|rdf:type|<-+)$`)
)

// measure sets how many fields a row has, and checks that no edge could hide in
// those that will be ignored.
func (o Options) measure(l *Layout, body []row, kind Kind) error {
	chosen := o.Source+o.Target != ""
	needed := max(l.Source, l.Target) + 1
	l.least, l.most = needed, len(l.Names)
	switch {
	case l.Names != nil && l.Delimited():
		l.least = 0
	case l.Names != nil:
		l.least = l.most // Without a mark, a missing field moves the others.
	case chosen:
		l.most = math.MaxInt
	default:
		for _, r := range body {
			l.most = max(2, len(r.fields))
			if len(r.fields) >= 2 {
				break
			}
		}
		l.least = l.most
	}
	values := func(i int) map[string]bool {
		set := map[string]bool{}
		for _, r := range body {
			if i < len(r.fields) && r.fields[i] != "" {
				set[r.fields[i]] = true
			}
		}
		return set
	}
	every := func(set map[string]bool, test func(string) bool) bool {
		return len(set) > 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(set)), func(v string) bool { return !test(v) })
	}
	sources, targets := values(l.Source), values(l.Target)
	if !chosen && (every(sources, digits.MatchString) && every(targets, wholeFloat.MatchString) || every(targets, digits.MatchString) && every(sources, wholeFloat.MatchString)) {
		return &LineError{body[0].line, errors.New("one column has names like 7 and the other like 7.0, which would be different vertices: write both alike, or pass --source-column and --target-column to keep them so")}
	}
	if l.Names != nil || chosen || l.most == 2 {
		return nil
	}
	if every(targets, func(v string) bool { return v == "->" || v == "=>" || v == "-->" || v == "→" }) && l.most == 3 {
		l.Target = 2
		return nil
	}
	for i := 2; i < l.most; i++ {
		extra := values(i)
		if len(extra) == 0 || every(extra, func(v string) bool { return isNumeral(v) || missing.MatchString(v) }) && !every(targets, predicate.MatchString) && every(targets, isNumeral) == every(sources, isNumeral) {
			continue
		}
		if !every(extra, func(v string) bool { return !sources[v] && !targets[v] }) || every(targets, predicate.MatchString) ||
			!every(extra, isNumeral) && len(targets) < len(extra) && every(targets, func(v string) bool { return !sources[v] }) || len(body) == 1 && kind == Unknown && !every(extra, isNumeral) {
			return &LineError{body[0].line, fmt.Errorf("column %d may hold vertices too: pass --source-column and --target-column, or --format adjacency if a row is a vertex and its successors", i+1)}
		}
	}
	return nil
}
