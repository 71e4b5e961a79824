package formats

import (
	"bytes"
	"context"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/table"
)

type format struct {
	name string
	// start recognises the text. The extensions count only if no format's does.
	start      *regexp.Regexp
	extensions string
	// A format of rows has prepare, which finds how to read them. Any other has
	// read, which returns how it read the file.
	prepare func(l *Loader, in *input) (*Recipe, error)
	read    func(l *Loader, ctx context.Context, in *input) (string, error)
	// These say whether --source-column and --where apply.
	columns, filters bool
}

func tableOf(name, extensions string, kind table.Kind, delimiter byte) format {
	return format{name: name, extensions: extensions, columns: true, filters: true, prepare: func(l *Loader, in *input) (*Recipe, error) {
		o := l.Options.Options
		if o.Delimiter == 0 && l.Format != "" {
			o.Delimiter = delimiter
		}
		return l.prepareTable(in, o, kind)
	}}
}

const dotComments = `(?s:\s|//[^\n]*\n|#[^\n]*\n|/\*.*?\*/)*`

var known = []format{
	tableOf("edges", "", table.Edges, 0),
	tableOf("csv", ".csv .psv", table.Separated, 0),
	tableOf("tsv", ".tsv", table.Separated, '\t'),
	tableOf("adjacency", ".adj .adjlist", table.Adjacency, 0),
	{name: "gra", start: regexp.MustCompile(`\Agraph_for_greach\s`), prepare: (*Loader).prepareGra},
	{name: "parquet", extensions: ".parquet", prepare: (*Loader).prepareParquet, columns: true, filters: true},
	{name: "mtx", start: regexp.MustCompile(`(?i)\A\s*%%? ?MatrixMarket\s`), extensions: ".mtx", read: (*Loader).readMatrixMarket},
	{name: "dimacs", start: regexp.MustCompile(`\A(\s*c(\s.*|[^a-z\n].*)?\n)*\s*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+\s`), extensions: ".col .clq .gr .dimacs", read: (*Loader).readDIMACS},
	{name: "graph6", start: regexp.MustCompile(`\A>>(di)?(graph|sparse)6<<`), extensions: ".g6 .s6", read: (*Loader).readGraph6},
	{name: "digraph6", extensions: ".d6", read: (*Loader).readGraph6},
	{name: "dot", start: regexp.MustCompile(`(?i)\A` + dotComments + `(strict\s+)?(di)?graph\b` + dotComments + `("(\\.|[^"])*"|[^\s{"]*)` + dotComments + `\{`), extensions: ".dot .gv", read: (*Loader).readDOT, filters: true},
	{name: "graphml", start: regexp.MustCompile(`\A\s*<(\?xml\s|!--|!DOCTYPE\s|(\w+:)?graphml[\s>]|gexf\s)`), extensions: ".graphml", read: (*Loader).readGraphML, filters: true},
}

// Names lists the values of Options.Format.
func Names() (names []string) {
	for _, f := range known {
		names = append(names, f.name)
	}
	return names
}

func named(name string) format { return known[slices.Index(Names(), name)] }

func viaNetworkX(reader string) string {
	return "convert it, as with: python3 -c 'import networkx as nx, sys; nx.write_graphml(nx." + reader + `(sys.argv[1]), "out.graphml")' FILE`
}

// A refusal is a format that would be misread, or not read at all.
type refusal struct {
	name, advice string
	start        *regexp.Regexp
}

func (r refusal) Error() string {
	return fmt.Sprintf("this is %s, which is not read: %s", r.name, r.advice)
}

var (
	refusedBytes = map[string]refusal{
		"PK\x03\x04":       {name: "an xlsx workbook or another zip file", advice: "save the sheet as CSV, or unpack it"},
		"\xd0\xcf\x11\xe0": {name: "an xls workbook", advice: "save the sheet as CSV"},
		"\xfd7zX":          {name: "an xz stream", advice: "pipe it through xz -d"},
		"\x89RLA":          {name: "a reachlabel archive and no graph", advice: "give the graph that it was made from"},
	}
	refusedText = []refusal{
		{"GML", viaNetworkX("read_gml"), regexp.MustCompile(`\A(\s|#.*\n|(Creator|Version)\b.*\n)*graph\s*\[`)},
		{"Pajek", viaNetworkX("read_pajek"), regexp.MustCompile(`(?i)\A(\s|%.*\n)*\*(network|vertices)\s`)},
		{"OBO", `list its is_a edges with: awk '$1=="id:"{id=$2} $1=="is_a:"{print id, $2}' FILE`, regexp.MustCompile(`\A\s*format-version:|(?m)^\[Term\]\s*\nid:`)},
		{"JSON", "write its edges as a table, as with: jq -r '.links[] | [.source, .target] | @csv' FILE", regexp.MustCompile(`\A\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])`)},
		{"a web page", "download the file itself, not the page that shows it", regexp.MustCompile(`(?i)\A\s*<(!DOCTYPE html|html[\s>])`)},
		{"a Git LFS pointer", "fetch the file with git lfs pull", regexp.MustCompile(`\Aversion https://git-lfs`)},
	}
	metis = refusal{name: "METIS", advice: `number its rows with: grep -v '^%' FILE | awk 'NR>1{print NR-1 ":", $0}' (if it has no weights), or pass --format edges if it is an edge list`}
)

func (l *Loader) detect(in *input) (format, error) {
	start, err := in.Peek()
	if err != nil {
		return format{}, err
	}
	magic := string(start[:min(4, len(start))])
	if r, found := refusedBytes[magic]; found {
		return format{}, r
	} else if len(start) > 262 && string(start[257:262]) == "ustar" && start[99] == 0 {
		return format{}, refusal{name: "a tar file", advice: "unpack it, and name the file or the folder inside"}
	}
	if l.Format == "parquet" || l.Format == "" && magic == "PAR1" && bytes.IndexByte(start, 0) >= 0 {
		return named("parquet"), nil
	}
	if err := in.readHead(l.Encoding); err != nil {
		return format{}, err
	}
	if l.Format != "" {
		return named(l.Format), nil
	}

	head := in.head[:min(len(in.head), 1<<20)]
	for _, r := range refusedText {
		if r.start.Match(head[:min(len(head), 16<<10)]) {
			return format{}, r
		}
	}
	for _, f := range known {
		if f.start != nil && f.start.Match(head) {
			return f, nil
		}
	}
	name := strings.ToLower(in.Name)
	extension := path.Ext(strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst"), ".bz2"))
	if looksLikeMETIS(in, extension) {
		return format{}, metis
	}
	for _, f := range known {
		if slices.Contains(strings.Fields(f.extensions), extension) {
			return f, nil
		}
	}
	if looksLikeGraph6(head) {
		return named("graph6"), nil
	}
	return tableOf("an edge list", "", table.Unknown, 0), nil
}

// looksLikeMETIS tests for a line of counts, and then rows that mirror each other:
// row i lists j exactly when row j lists i.
func looksLikeMETIS(in *input, extension string) bool {
	var rows [][]int
	entries := 0
	for line := range bytes.Lines(in.head) {
		if line[0] == '%' {
			continue
		}
		row := []int{}
		for _, f := range bytes.Fields(line) {
			x, err := strconv.Atoi(string(f))
			if err != nil {
				return false
			}
			row = append(row, x)
		}
		if len(rows) > 0 {
			slices.Sort(row)
		}
		rows, entries = append(rows, row), entries+len(row)
		if len(rows) == 1 && (len(row) < 2 || len(row) > 4) {
			return false
		}
	}
	if len(rows) < 2 {
		return false
	}
	n, m := rows[0][0], rows[0][1]
	// With weights, the rows cannot be checked so; the name has to do.
	if extension == ".metis" || extension == ".graph" && slices.ContainsFunc(rows[1:], func(r []int) bool { return len(r) > 0 && len(r) != len(rows[0]) }) {
		return true
	}
	mirrored := 0
	for i, row := range rows[1:] {
		for _, j := range row {
			if j < 1 || j > n || j == i+1 {
				return false
			} else if j < len(rows) {
				if _, found := slices.BinarySearch(rows[j], i+1); !found {
					return false
				}
				mirrored++
			}
		}
	}
	return mirrored > 2 && (!in.whole || entries-len(rows[0]) == 2*m)
}
