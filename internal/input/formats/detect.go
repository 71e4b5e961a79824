package formats

import (
	"bytes"
	"context"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/table"
)

type format struct {
	name string
	// is recognises the text. The extensions count only if no format's does.
	is         func(in *input) bool
	extensions string
	// A format of rows has prepare, which finds how to read them. Any other has
	// read, which returns how it read the file.
	prepare func(l *Loader, in *input) (*Recipe, error)
	read    func(l *Loader, ctx context.Context, in *input) (string, error)
	// These say whether --source-column, --where and --name-attribute apply.
	columns, filters, attributes bool
}

// starts recognises a file by its first megabyte.
func starts(pattern string) func(*input) bool {
	compiled := regexp.MustCompile(pattern)
	return func(in *input) bool { return compiled.Match(in.head[:min(len(in.head), 1<<20)]) }
}

func (f format) when(is func(*input) bool) format {
	f.is = is
	return f
}

const dotComments = `(?s:\s|//[^\n]*\n|#[^\n]*\n|/\*.*?\*/)*`

var known = []format{
	tableOf("edges", "", table.Edges, 0),
	tableOf("csv", ".csv .psv", table.Separated, 0),
	tableOf("tsv", ".tsv", table.Separated, '\t'),
	tableOf("adjacency", ".adj .adjlist", table.Adjacency, 0),
	{name: "gra", is: starts(`\Agraph_for_greach\s`), prepare: (*Loader).prepareGra},
	{name: "parquet", extensions: ".parquet", prepare: (*Loader).prepareParquet, columns: true, filters: true},
	{name: "mtx", is: starts(`(?i)\A\s*%%? ?MatrixMarket\s`), extensions: ".mtx", read: (*Loader).readMatrixMarket},
	{name: "dimacs", is: starts(`\A(\s*c(\s.*|[^a-z\n].*)?\n)*\s*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+\s`), extensions: ".col .clq .gr .dimacs", read: (*Loader).readDIMACS},
	{name: "graph6", is: starts(`\A>>(di)?(graph|sparse)6<<`), extensions: ".g6 .s6", read: (*Loader).readGraph6},
	{name: "digraph6", extensions: ".d6", read: (*Loader).readGraph6},
	{
		name: "dot", is: starts(`(?i)\A` + dotComments + `(strict\s+)?(di)?graph\b` + dotComments + `("(\\.|[^"])*"|[^\s{"]*)` + dotComments + `\{`),
		extensions: ".dot .gv", read: (*Loader).readDOT, filters: true, attributes: true,
	},
	{
		name: "graphml", is: starts(`\A\s*<(\?xml\s|!--|!DOCTYPE\s|(\w+:)?(graphml|gexf|RDF|bom)[\s>])`),
		extensions: ".graphml", read: (*Loader).readGraphML, filters: true, attributes: true,
	},
	tableOf("jsonl", "", table.JSONLines, 0).when(isJSONLines),
	{
		name: "json", is: starts(`\A\s*(\{\s*("[^"]*"\s*:|\})|\[\s*(\[\s*["\d\[-]|\{|\]\s*\z))`),
		read: (*Loader).readJSON, columns: true, filters: true, attributes: true,
	},
	{
		name: "obo", is: starts(`\A(\s|!.*\n)*(format-version:|([\w-]+:.*\n\s*)*\[(Term|Typedef)\]\s*\n)`),
		read: (*Loader).readOBO, filters: true, attributes: true,
	},
	tableOf("ntriples", "", table.Triples, 0).when(starts(`\A(\s|#.*\n)*(<[^\s<>]*:[^\s<>]*>|_:\S+)\s*<[^\s<>]*>\s*[<_"].*\.[ \t]*(#.*)?\n`)),
	{name: "make", is: isMake, read: (*Loader).readMake},
	{name: "matrix", read: (*Loader).readGrid},
}

// ignored is a file of a folder that is no part of its graph.
var (
	ignored     = format{name: "ignored", prepare: func(*Loader, *input) (*Recipe, error) { return &Recipe{Kind: Ignored}, nil }}
	ignoredName = regexp.MustCompile(`^((?i:read_?me([._-].*)?|licen[sc]e(\.md)?|thumbs\.db|desktop\.ini|.*\.(md5|sha\d*|crc|png|jpe?g|svg|pdf|cff|bib))|(LICEN[SC]E|COPYING|NOTICE|CHANGELOG|AUTHORS|CITATION|MANIFEST|(MD5|SHA\d+)SUMS?)([.-].*)?)$`)

	isRedshiftManifest = starts(`\A\s*\{\s*"entries"\s*:\s*\[\s*\{\s*"url"`)
)

// Names lists the values of Options.Format.
func Names() (names []string) {
	for _, f := range known {
		names = append(names, f.name)
	}
	return names
}

func named(name string) format { return known[slices.Index(Names(), name)] }

func (l *Loader) detect(in *input) (format, error) {
	if l.Several && ignoredName.MatchString(path.Base(in.Name)) {
		return ignored, nil
	}
	start, err := in.Peek()
	if err != nil {
		return format{}, err
	}
	if err := refuseBytes(start); err != nil {
		return format{}, err
	}
	if l.Format == "parquet" && !bytes.HasPrefix(start, []byte("{")) || l.Format == "" && isParquet(start) {
		return named("parquet"), nil
	}
	if err := in.readHead(l.Encoding); err != nil {
		return format{}, err
	}
	if l.Several && isRedshiftManifest(in) {
		return ignored, nil
	}
	if l.Format != "" {
		return named(l.Format), nil
	}
	f := byContentOrName(in)
	// Some flags say that the user sees a table.
	seesTable := l.Source+l.Target != "" || l.Skip > 0
	if f.name == "ntriples" && (l.Delimiter != 0 || isNumber(l.Source) || isNumber(l.Target)) {
		return anyTable, nil
	}
	if f.is != nil && f.is(in) {
		return f, nil
	}
	if err := refuseText(in, seesTable); err != nil {
		return format{}, err
	}
	if f.prepare != nil && !seesTable && l.Header != table.No {
		return l.matrixOr(f, in)
	}
	return f, nil
}

func isParquet(start []byte) bool {
	return bytes.HasPrefix(start, []byte("PAR1")) && bytes.IndexByte(start, 0) >= 0
}

var anyTable = tableOf("an edge list", "", table.Unknown, 0)

func byContentOrName(in *input) format {
	for _, f := range known {
		if f.is != nil && f.is(in) {
			return f
		}
	}
	for _, f := range known {
		if slices.Contains(strings.Fields(f.extensions), in.extension()) {
			return f
		}
	}
	if looksLikeGraph6(in.head[:min(len(in.head), 1<<20)]) {
		return named("graph6")
	}
	return anyTable
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
