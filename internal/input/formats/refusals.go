package formats

import (
	"bytes"
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/audit"
)

// A refusal is a format that would be misread, or not read at all. A command in its
// advice prints a file that is read.
type refusal struct{ name, advice string }

func (r refusal) Error() string {
	return fmt.Sprintf("this is %s, which is not read: %s", r.name, r.advice)
}

func convert(command string) string { return "convert it with: " + command }

func viaNetworkX(call string) string {
	return convert(`python3 -c 'import json, sys, networkx as nx; json.dump(nx.node_link_data(nx.` + call + `), sys.stdout, default=str)' FILE`)
}

const (
	asTable  = "write it as Parquet or CSV"
	viaRDF   = "convert it with: rapper -g -q FILE"
	unpackIt = "unpack it, and name the file or the folder inside"
	// viaArrows drops shapes and labels, and prints the ends of each arrow.
	viaArrows = `if its links are plain arrows, convert it with: awk '{gsub(/\[[^]]*\]+|\([^)]*\)+|\{[^}]*\}+|\|[^|]*\||;| :.*/, ""); n=split($0, v, / *(-+|=+|-\.-)> */); for(i=1;i<n;i++) print v[i], v[i+1]}' FILE`
)

var refusedBytes = []struct {
	magic string
	refusal
}{
	{"PK\x03\x04", refusal{"an xlsx workbook or another zip file", "save the sheet as CSV, or unpack it"}},
	{"\xd0\xcf\x11\xe0", refusal{"an xls workbook", "save the sheet as CSV"}},
	{"\xfd7zX", refusal{"an xz stream", convert("xz -dc FILE")}},
	{"\x04\x22\x4d\x18", refusal{"an lz4 stream", convert("lz4 -dc FILE")}},
	{"7z\xbc\xaf", refusal{"a 7z file", unpackIt}},
	{"Rar!\x1a", refusal{"a RAR file", unpackIt}},
	{"\x89RLA", refusal{"a reachlabel archive and not a graph", "give the graph that it was made from"}},
	{"SQLite format 3\x00", refusal{"an SQLite database", "find its table of edges with sqlite3 FILE .tables, and " + convert(`sqlite3 -csv -header FILE 'select * from TABLE'`)}},
	{"PGDMP\x01", refusal{"a PostgreSQL dump", `restore it, and write its edges with psql's \copy`}},
	{"ARROW1\x00", refusal{"an Arrow or Feather file", asTable}},
	{"Obj\x01", refusal{"an Avro file", asTable}},
	{"\x89HDF", refusal{"an HDF5 file", asTable}},
	{"\x93NUMPY", refusal{"a NumPy array", convert(`python3 -c 'import numpy, sys; numpy.savetxt(sys.stdout, numpy.load(sys.argv[1]), "%s")' FILE`)}},
	{"X\n\x00\x00\x00", refusal{"an R object", convert(`Rscript -e 'write.csv(readRDS(commandArgs(TRUE)), row.names=FALSE)' FILE`)}},
	{"\x80\x04\x95", refusal{"a Python pickle", asTable}},
	{"\x80\x05\x95", refusal{"a Python pickle", asTable}},
	{"%PDF-", refusal{"a PDF document", "give the data that it shows"}},
}

func refuseBytes(start []byte) error {
	for _, r := range refusedBytes {
		if bytes.HasPrefix(start, []byte(r.magic)) {
			return r.refusal
		}
	}
	hasAt := func(offset int, magic string) bool {
		return bytes.HasPrefix(start[min(len(start), offset):], []byte(magic))
	}
	switch {
	case hasAt(257, "ustar") && start[99] == 0:
		return refusal{"a tar file", unpackIt}
	case hasAt(8, "DUCK") && hasAt(13, "\x00"):
		return refusal{"a DuckDB database", asTable}
	case hasAt(0, "ORC") && bytes.IndexByte(start, 0) >= 0:
		return refusal{"an ORC file", asTable}
	}
	return nil
}

var refusedText = []struct {
	is func(*input) bool
	refusal
	// tabular is set if the file has rows, which flags may pick out.
	tabular bool
}{
	{starts(`\A(\s|#.*\n|(Creator|Version)\b.*\n)*graph\s*\[`), refusal{"GML", viaNetworkX("read_gml(sys.argv[1], label=None)") + "; --name-attribute label then gives its labels"}, false},
	{starts(`(?i)\A(\s|%.*\n)*\*(network|vertices)\s`), refusal{"Pajek", viaNetworkX("read_pajek(sys.argv[1])")}, false},
	{starts(`(?i)\A\s*<(!DOCTYPE html|html[\s>])`), webPage, false},
	{starts(`\Aversion https://git-lfs`), refusal{"a Git LFS pointer", "fetch the file with git lfs pull"}, false},
	{starts(`\A(\s|#.*\n)*(@prefix|@base|PREFIX|BASE)\s[^\n]*<`), refusal{"Turtle", viaRDF}, false},
	{starts(`\A(\s|#.*\n)*(Prefix|Ontology)[(:]`), refusal{"OWL", "save it as OBO or as N-Triples"}, false},
	{starts(`\A(\s|#.*\n)*SPDXVersion:`), refusal{"SPDX in tag-value form", "have the tool that wrote it write JSON"}, false},
	{starts(`\A(\s|--.*\n)*(CREATE TABLE|INSERT INTO|BEGIN TRANSACTION;|PRAGMA \w+=|SET \w+ =|/\*!)`), refusal{"an SQL script", "load it, and write the table of edges as CSV"}, false},
	{starts(`\A(-\[ RECORD 1 \]|\*+ 1\. row \*|( *\w+ =.*\n){2,}\n *\w+ =)`), refusal{"a table printed a field a line", "export it as CSV"}, false},
	{starts("\\A(\\s|```mermaid|%%.*\\n|---\\n(.*\\n){1,9}---\\n)*((graph|flowchart)[ \\t]+(T[BD]|BT|LR|RL)\\s*[;\\n]|flowchart\\s*\\n|stateDiagram)"), refusal{"Mermaid", viaArrows}, false},
	{starts(`\A\s*@startuml`), refusal{"PlantUML", viaArrows}, false},
	{starts(`\A\[INFO\] `), refusal{"Maven's log", "run mvn dependency:tree -DoutputType=dot -DoutputFile=deps.dot, and give that file"}, false},
	{starts(`\A(.*\n){1,4}([├└]─+┬? ?|\+- |\\- |\|-- |\+--- )[\w@]`), refusal{"a drawing of a tree", "have the tool that drew it write DOT, CycloneDX or a list of edges"}, false},
	{starts(`\A\s*nodedef>`), refusal{"GDF", convert(`sed -n '/^edgedef>/,$p' FILE`) + ", and pass --header yes --source-column 1 --target-column 2"}, true},
	{starts(`\A(\s|#.*\n|---\n)*(\S[^\n]*: \[\]\n)*(\S[^\n]*:\n\s*- |- \S+: )`), refusal{"YAML", convert(`python3 -c 'import json, sys, yaml; json.dump(yaml.safe_load(open(sys.argv[1])), sys.stdout)' FILE`)}, false},
	{starts(`\A\s*\{\s*('[^']*'|\d+): [\[{(]`), refusal{"a Python dict", convert(`python3 -c 'import ast, json, sys; json.dump({u: list(vs) for u, vs in ast.literal_eval(open(sys.argv[1]).read()).items()}, sys.stdout)' FILE`)}, false},
	{looksLikeTGF, refusal{"TGF", convert(`awk '/^#/{edges=1; next} NF{print $1, edges ? $2 : $1}' FILE`)}, true},
	{looksLikeLGL, refusal{"LGL", convert(`awk '$1=="#"{u=$2; print u, u; next} NF{print u, $1}' FILE`)}, true},
	{looksLikeMultiline, refusal{"a multiline adjacency list", convert(`awk '/^#/{next} n>0{print u, $1; n--; next} NF{u=$1; n=$2; print u, u}' FILE`)}, true},
	{looksLikeMETIS, refusal{"METIS", "if it has no weights, " + convert(`grep -v '^%' FILE | awk 'NR>1{print NR-1 ":", $0}'`) + "; if it is an edge list, pass --format edges"}, false},
}

var webPage = refusal{"a web page", "download the file itself, not the page that shows it"}

// refusedXML goes by the root element.
var refusedXML = map[string]refusal{
	"gexf":     {"GEXF", viaNetworkX("read_gexf(sys.argv[1])")},
	"RDF":      {"RDF/XML", viaRDF},
	"Ontology": {"OWL/XML", "save it as OBO or as N-Triples"},
	"bom":      {"CycloneDX XML", "have the tool that wrote it write JSON"},
}

const viaNPM = "in the project's folder, run: npm sbom --sbom-format cyclonedx --package-lock-only"

// refusedJSON goes by a path that the file has.
var refusedJSON = []struct {
	path string
	refusal
}{
	{"lockfileVersion", refusal{"npm's lock file", viaNPM}},
	{"workspace_members", refusal{"Cargo's metadata", convert(`jq '.resolve.nodes | map({(.id): .dependencies}) | add' FILE`) + "; run cargo without --no-deps"}},
	{"parent_map", refusal{"dbt's manifest", convert("jq .parent_map FILE")}},
	{"graph.dependencies", refusal{"Nx's graph", convert(`jq '.graph.dependencies | map_values(map(.target))' FILE`)}},
	{"externalNodes", refusal{"Nx's graph", convert(`jq '.dependencies | map_values(map(.target))' FILE`)}},
	{"predicateType", refusal{"an in-toto statement", convert("jq .predicate FILE")}},
	{"payloadType", refusal{"a signed in-toto statement", convert(`jq '.payload | @base64d | fromjson | .predicate' FILE`)}},
	{"children.0", refusal{"a tree of nested children", audit.Flatten("children")}},
	{"dependencies.*.version", refusal{"npm's list of packages", viaNPM}},
}

var errNoEdges error = refusal{`JSON with no list of "links" or "edges"`, `write an object a line, as with: jq -c '.PATH[] | {source: .FROM, target: .TO}' FILE; or in pandas, pass orient="records"`}

func refuseJSON(root gjson.Result) error {
	for _, r := range refusedJSON {
		if root.Get(r.path).Exists() {
			return r.refusal
		}
	}
	return nil
}

func refuseText(in *input, seesTable bool) error {
	for _, r := range refusedText {
		if (!r.tabular || !seesTable) && r.is(in) {
			return r.refusal
		}
	}
	return nil
}
