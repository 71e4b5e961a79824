package graph_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding/unicode"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// describe lists a graph's edges as u>v, and its isolated vertices, with a bar
// between them; or gives an error after "!".
func describe(g *graph.Graph, err error) string {
	if err != nil {
		return "!" + err.Error()
	}
	var parts []string
	names, back := nameList(g), g.Reverse()
	for u, name := range names {
		successors := g.Successors(u, new([]uint32))
		for _, v := range successors {
			parts = append(parts, name+">"+names[v])
		}
		if len(successors)+len(back.Successors(u, new([]uint32))) == 0 {
			parts = append(parts, name)
		}
	}
	return strings.Join(parts, "|")
}

func optionsOf(flags string) (o graph.Options) {
	for flag := range strings.FieldsSeq(flags) {
		switch name, value, _ := strings.Cut(flag, "="); name {
		case "format":
			o.Format = value
		case "header":
			o.Header = table.Choice(value)
		case "comments":
			o.Comments = table.Choice(value)
		case "delimiter":
			o.Delimiter = value[0]
		case "columns":
			o.Source, o.Target, _ = strings.Cut(value, ",")
		case "where":
			column, values, _ := strings.Cut(value, "=")
			o.Where = map[string][]string{column: strings.Split(values, ",")}
		case "encoding":
			o.Encoding = value
		case "skip":
			o.Skip = len(value)
		default:
			o.Reverse, o.AsWritten, o.IgnoreCounts = name == "reverse", name == "directed", name == "ignore-counts"
		}
	}
	return o
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

const (
	abc       = "a>b|b>c"
	numbers   = "1>2|2>3"
	graphmlOf = `<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">%s</graphml>`
)

var hashes = strings.NewReplacer("A", strings.Repeat("a", 40), "B", strings.Repeat("b", 40), "C", strings.Repeat("c", 40))

// A form is a file's name and flags, its text, and its graph or part of its error.
var forms = [][3]string{
	// Encodings and line ends.
	{"g.csv", "\ufeffSource,Target\na,b\nb,c\n", abc},
	{"g.csv", utf16("Source\tTarget\r\na\tb\r\nb\tc\r\n", unicode.LittleEndian, unicode.UseBOM), abc},
	{"g", utf16("a b\nb c", unicode.BigEndian, unicode.IgnoreBOM), abc},
	{"g", utf16("a b\nb c", unicode.LittleEndian, unicode.UseBOM)[:15], "!not valid UTF-16"},
	{"g.csv encoding=utf-8", "from,to\ncaf\xe9,b\n", "!g.csv:2: the name \"caf\\xe9\" is not UTF-8: name the file's encoding"},
	{"g.csv encoding=windows-1252", "from,to\ncaf\xe9,\x80\n", "café>€"},
	{"g", "# caf\xe9\na b\nb c\n", abc},
	{"g", "# title\ra b\rb c\r", abc},
	{"g", "a b\r\n\r\n\r\nb c\x20\r\n\x1a", abc},
	{"g.csv", "from,to\n\n,\na,b\n,\nb,c", abc},
	{"g", "a b\nc\x00 d\n", "!g:2: the name \"c\\x00\" has the control character 0x00"},

	// Titles.
	{"g.csv", "Dependencies of May\nSource,Target\na,b\nb,c\n", abc},
	{"g.csv", "Dependencies,\n,\nSource,Target\na,b\nb,c\n", abc},
	{"g", "Dependencies of May\n\nfrom to\na b\nb c\n", abc},
	{"g", "Our graph\nfrom to\na b\nb c\n", "!--skip"},
	{"g skip=1", "Our graph\nfrom to\na b\nb c\n", abc},
	{"g.csv", "Title\na,b\nb,c\n", "!g.csv:1: expected 2 fields separated by commas, found 1"},
	{"g.csv", "Edges of May,\n,\n1,2\n", "!may be a title"},
	{"g.csv", "sep=;\na,x;b\n", "a,x>b"},

	// Separators and quotes.
	{"g", "a,b\nb,c\n", abc}, {"g", "a;b\nb;c\n", abc}, {"g", "a\tb\nb\tc\n", abc}, {"g", "a|b\nb|c\n", abc},
	{"g", "a\t\tb\nb  c\n", abc}, {"g", "a\t\tb\nb\tc\n", abc}, {"g", "a -> b\nb -> c\n", abc},
	{"g", " a , b \n\"b\" , c\u00a0\n", abc},
	{"g", "\"a\" b\nb \"c\"\n", abc},
	{"g", "\"x, y\",b\nb,\"say \"\"hi\"\"\"\n", `b>say "hi"|x, y>b`},
	{"g", "\"New York\" Boston\n", "New York>Boston"},
	{"g", "Doe, J\tRoe, K\nRoe, K\tx\n", "Doe, J>Roe, K|Roe, K>x"},
	{"g", "New York,Boston\nBoston,Rio de Janeiro\n", "Boston>Rio de Janeiro|New York>Boston"},
	{"g", "a,b c,d\nc,d e,f\n", "!pass --delimiter"},
	{"g delimiter=;", "a,b;c,d\n", "a,b>c,d"},
	{"g", "1;2;0,5\n2;3;1,5\n", numbers}, {"g", "1 2 0,5\n2 3 1,5\n", numbers}, {"g", "1 2\t0.5\n2 3\t1\n", numbers},
	{"g.csv", "source,target,note\na,b,\"one\nb,x,two\"\nb,c,\n", abc},
	{"g.csv", "source,target\na,\"b\nb,c\n", "!g.csv:2: a quote is never closed"},
	{"g.csv", "source,target\na,b,c\n", "!g.csv:2: expected 2 fields separated by commas, found 3"},
	{"g.csv", "source,target\na,\"b\nc\"\n", "!control character 0x0a"},
	{"g.tsv", "\"Al\" Y\tb\n", `"Al" Y>b`},

	// Headers.
	{"g", "FROM TO\na b\nb c\n", abc}, {"g", "src,dst\na,b\nb,c\n", abc}, {"g", "Target;Source\nb;a\nc;b\n", abc},
	{"g", ":START_ID,role,:END_ID,:TYPE\na,x,b,T\nb,y,c,T\n", abc},
	{"g", "source,to:END_ID,from:START_ID\nx,b,a\n", "a>b"},
	{"g", ":START_ID(Person),:END_ID(Movie)\n1,1\n", "!two id spaces"},
	{"g", "Place.id|Place.id\n1|2\n2|3\n", numbers},
	{"g", "id,source_id,target_id\n7,1,2\n8,2,3\n", numbers},
	{"g", ",x,y\nk,a,b\nl,b,c\n", "!--source-column"},
	{"g columns=x,Y", ",x,y\n0,a,b\n1,b,c\n", abc},
	{"g columns=3,1", "b x a\nc x b\n", abc},
	{"g columns=x,z", "x,y\n", `!no column "z"`},
	{"g", "subject,predicate,object\na,is_a,b\nb,part_of,c\n", abc},
	{"g where=predicate=is_a", "subject,predicate,object\na,is_a,b\nb,part_of,c\n", "a>b"},
	{"g where=3=x,y", "a b x\nb c y\nc d z\n", abc},
	{"g where=type=isa", "from,to,type\na,b,is_a\n", "!--where keeps none"},
	{"g", "# ToNodeId\tFromNodeId\n2\t1\n3\t2\n", numbers}, {"g", "#target,source\nb,a\nc,b\n", abc},
	{"g", "source,target\na,b\n\ufeffsource,target\nb,c\n", abc},
	{"g", "source,target\n", ""},
	{"g", "node1 node2\n1 2\n2 3\n", numbers},
	{"g", "x,y,weight\na,b,1\nb,c,2\n", abc},
	{"g", "node1 node2\nnode2 node3\n", "node1>node2|node2>node3"},
	{"g", "root 1\n1 2\n", "1>2|root>1"},
	{"g", "alice bob\ncarol dave\n", "alice>bob|carol>dave"},
	{"g", "a a\nb c\n", "a|b>c"},
	{"g", "from to\nto end\n", "!g:1: \"from to\" may be a header or an edge"},
	{"g header=no", "from to\nto end\n", "from>to|to>end"},
	{"g", "employee,manager\nann,bob\nbob,cy\n", "!--header yes"},
	{"g header=yes", "employee,manager\nann,bob\n", "ann>bob"},
	{"g", "p q\n1 2\n2 3\n", "!--header yes"},
	{"g", "6 5\n1 2\n2 3\n3 4\n4 5\n5 6\n", "!--header yes"},
	{"g reverse", "b a\nc b\n", abc},

	// Names.
	{"g", "C# F# # languages\n#a b\nhttp://x/#y C#\n", "C#>F#|http://x/#y>C#"},
	{"g", "a #b\n", "!--comments"}, {"g.csv", "a,#b\n#b,c\n", "!g.csv:2: a # here"},
	{"g.csv comments=no", "a,#b\n#b,c\n", "#b>c|a>#b"},
	{"g", "% note\n%41 b\n", "%41>b"},
	{"g", "007 7\n1000000000000000 18446744073709551617\n", "1000000000000000>18446744073709551617|007>7"},
	{"g", "<script> b\n", "<script>>b"},
	{"g.csv", "child,parent\nroot,\na,root\nlone,\n", "a>root|lone"},
	{"g", "a " + strings.Repeat("x", audit.MaxName+1), "!longer than 64 KiB"},

	// More columns, and adjacency lists.
	{"g", "1 2 0.5\n2 3 7\n", numbers}, {"g", "a b 2020-01-01\nb c 2021-02-02\n", abc}, {"g", "a,b,likes\nb,c,\n", abc},
	{"g", "a b {'weight': 1, 'x': 2}\nb c {}\n", abc},
	{"g", "a b\nb c d\n", "!g:2: expected 2 fields separated by spaces, found 3 in \"b c d\": if a row is a vertex and its successors, pass --format adjacency"},
	{"g", "1 2 3\n2 3\n", "!--format adjacency"}, {"g", "a b c\nb c d\n", "!--format adjacency"}, {"g", "a is_a b\nc is_a d\n", "!--source-column"},
	{"g format=adjacency", "a b c\nb c\nd\n", "a>b|a>c|b>c|d"},
	{"g format=adjacency", "a,b,c\nd\n", "a>b|a>c|d"},
	{"g", "a: b\nb: c\n", abc}, {"g", "a : b, c\nd:\n", "a>b|a>c|d"}, {"g format=adjacency", "a: b \\\n c\n", "!--format make"},
	{"g", hashes.Replace("A B\nB C\nC\n"), hashes.Replace("A>B|B>C")},
	{"g", "graph_for_greach\n3\n0: 1 #\n1: #\n2: #\n", "0>1|2"},
	{"g", "graph_for_greach\n4\n0: 1 #\n1: #\n", "!g:2: the header counts 4 vertices, and there are 2"},

	// SNAP and KONECT.
	{"g", "# Undirected graph: x\n# Nodes: 2 Edges: 1\n1\t2\n", "1>2|2>1"},
	{"g directed", "% sym unweighted\n% 2 3 3\n1 2\n2 3\n", numbers},
	{"g", "# Directed\n# Nodes: 3 Edges: 3\n1\t2\n2\t3\n", "!g:2: the header counts 3 edges, and there are 2"},
	{"g ignore-counts", "# Nodes: 3 Edges: 3\n1\t2\n2\t3\n", numbers},
	{"g", "% bip unweighted\n1 1\n", "!bipartite"},

	// Matrix Market.
	{"g", "%MatrixMarket matrix coordinate pattern general\n%\n\n4 4 2\n1 2\n2 3\n", numbers + "|4"},
	{"g", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1e-3\n3 2 -0.0\n", "1>2|2>1|3"},
	{"g", "%%MatrixMarket matrix array integer general\n2 2\n0\n0\n5\n0\n", "1>2"},
	{"g", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n0\n1\n", "1|2>3|3>2"},
	{"g.mtx", "3 3 2\n1 2\n2 3\n", numbers},
	{"g", "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n", "!counts 3 entries"},
	{"g", "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2\n", "!2 × 3"},
	{"g", "%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 0\n", "!g:2: the header claims 1000000000000 vertices"},

	// DIMACS.
	{"g", "c x\nc\np col 3 1\nn 1 5\ne 1 2\n", "1>2|2>1|3"}, {"g", "p sp 3 2\na 1 2 9\na 2 3 9\n", numbers},
	{"g", "p edge 3 3\ne 1 2\n", "!counts 3 edges"}, {"g", "p edge 3 1\ne 1 4\n", `!g:2: "4" is not one of the vertices 1 to 3`},
	{"g", "p edge 3 1\ne 1\n", "!g:2: expected"}, {"g", "p edge 1000000000000 0\n", "!limit"}, {"g", "p edge 900000000 0\n", "!isolated"},
	{"g", "c d\np e\n", "c>d|p>e"},

	// graph6.
	{"g", "Bg\n", "0>1|1>0|1>2|2>1"}, {"g directed", "Bg\n", "0>1|1>2"}, {"g", "&AO", "0>1"}, {"g", "+AO\n", "1>0"},
	{"g", "Bw\nBo\n", "!g:2: a second graph"}, {"g", ":Fa@x^\n", "!sparse6"}, {"g", "&~~??~~~~??", "!limit"},

	// DOT.
	{"g", "/* x */ strict digraph \"a b\" { a -> {b; c} -> d }", "a>b|a>c|b>d|c>d"},
	{"g", "digraph { node [shape=box]; a:p:n -> \"b\":s [label=\"x -> y\"]; subgraph cluster_0 { label=z; b -> c; e } }", abc + "|e"},
	{"g", "digraph { subgraph s { b }\n subgraph s { c }\n a -> subgraph s {} }", "a>b|a>c"},
	{"g", "graph { a -- b }", "a>b|b>a"}, {"g", `digraph { "say \"hi\"" -> "x\y" }`, `say "hi">x\y`},
	{"g where=kind=x", "digraph { a -> b [kind=x]; c -> a; edge [kind=x]; b -> c }", abc},
	{"g", "digraph {\n a -> ;\n}", "!g:2: bad DOT"},
	{"g", "digraph " + strings.Repeat("{", 2000), "!nested"},

	// GraphML.
	{"g", fmt.Sprintf(graphmlOf, `<graph edgedefault="directed"><node id="a"><graph edgedefault="undirected"><node id="a::0"/>`+
		`<edge source="x" target="y"/></graph></node><edge source="a" target="b"><data key="k"><node id="no"/></data></edge>`+
		`<edge source="b" target="c" directed="false"/></graph>`), "a>b|a::0|b>c|c>b|x>y|y>x"},
	{"g where=rel=is_a", fmt.Sprintf(graphmlOf, `<key id="d" for="edge" attr.name="rel"><default>is_a</default></key><graph>`+
		`<edge source="a" target="b"/><edge source="b" target="c"><data key="d">other</data></edge></graph>`), "a>b"},
	{"g", "<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9&amp;'/></graph></graphml>", "é&"},
	{"g", utf16("<?xml version='1.0' encoding='UTF-16'?><graphml><graph><node id='é'/></graph></graphml>", unicode.BigEndian, unicode.UseBOM), "é"},
	{"g", "<graphml>\n<graph><node id='a'/>", "!g:2: bad XML"},
	{"g", "<graphml><graph><hyperedge/></graph></graphml>", "!hyperedge"},
	{"g", "<graphml>" + strings.Repeat("<graph>", 2000), "!nested"},

	// Refused by name.
	{"g", "4 4\n2 4\n1 3\n2 4\n1 3\n", "!METIS"}, {"g.graph", "3 1 1\n2 7\n1 7\n\n", "!METIS"},
	{"g", "Creator \"x\"\ngraph\n[\n node [ id 1 ]\n]", "!GML"}, {"g", "*Vertices 2\n*Arcs\n1 2\n", "!Pajek"},
	{"g", "PK\x03\x04", "!xlsx"}, {"g", `{"name": "x"
}`, "!JSON"},
	{"g", "<?xml version='1.0'?><gexf/>", "!GEXF"},
}

func readForm(t testing.TB, call, text string) (*graph.Graph, error) {
	name, flags, _ := strings.Cut(call, " ")
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return graph.Read(t.Context(), []string{path}, optionsOf(flags))
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want && (!strings.HasPrefix(want, "!") || !strings.HasPrefix(got, "!") || !strings.Contains(got, want[1:])) {
		t.Errorf("%.200s:\n got %.300s\nwant %s", what, got, want)
	}
}

func TestForms(t *testing.T) {
	for _, f := range forms {
		expect(t, fmt.Sprintf("%s %q", f[0], f[1]), describe(readForm(t, f[0], f[1])), f[2])
	}
}

func TestQuotedLinesAcrossChunks(t *testing.T) {
	text := "from,to,note\n" + strings.Repeat("a,b,\"one\nx,y,two\"\n", 300_000) + "b,c,\n"
	expect(t, "notes", describe(readForm(t, "g.csv", text)), abc)
	expect(t, "a bad last row", describe(readForm(t, "g.csv", text+"a,b,c,d\n")), "!g.csv:600003: ")
}

func zstdOf(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

func TestCompression(t *testing.T) {
	bzip2, _ := hex.DecodeString("425a683931415926535939fb695500000251000010400038002000221e8d0668152a185dc914e14240e7eda554")
	for _, text := range []string{zstdOf("a b\nb c\n"), string(bzip2)} {
		expect(t, "whole", describe(readForm(t, "g", text)), abc)
		expect(t, "cut", describe(readForm(t, "g", text[:len(text)-3])), "!stream is cut short")
	}
	cut := zip(t, "p edge 9 99999\n"+strings.Repeat("e 1 2\n", 99999))
	expect(t, "cut DIMACS", describe(readForm(t, "g", cut[:len(cut)-20])), "!stream is cut short")
	expect(t, "a bomb", describe(readForm(t, "g", zstdOf(strings.Repeat("1 2\n", 20<<20)))), "!expands more than 500 times")
}

func TestFalseClaimsTakeLittleMemory(t *testing.T) {
	// The footer of this Parquet file has a schema of 2³¹ − 2 elements.
	const hugeSchema = "PAR1\x15\x02\x19\xfc\xfe\xff\xff\xff\x07\x09\x00\x00\x00PAR1"
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, text := range []string{"&~~???~~~" + strings.Repeat("?", 99999), "p edge 262144 9999999999\ne 1 2\n", "p edge 999999999 1\ne 1 2\n", hugeSchema} {
		expect(t, text[:12], describe(readForm(t, "g", text))[:1], "!")
	}
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 32<<20 {
		t.Errorf("%d MiB allocated", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

func parquetOf[T any](t testing.TB, rows ...T) string {
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(2)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestParquet(t *testing.T) {
	type named struct{ Kind, Dst, Src string }
	words := parquetOf(t, named{"x", "b", "a"}, named{"y", "d", "c"}, named{"x", "c", "b"})
	expect(t, "names", describe(readForm(t, "g where=kind=x", words)), abc)
	expect(t, "compressed", describe(readForm(t, "g", zip(t, words))), abc+"|c>d")
	expect(t, "cut", describe(readForm(t, "g", words[:len(words)-9])), "!cut short")
	type numbered struct {
		Child  uint64
		Parent *float64
	}
	expect(t, "numbers", describe(readForm(t, "g", parquetOf(t, numbered{1 << 63, new(2.0)}, numbered{7, nil}))), "7|9223372036854775808>2")
	type decimals struct {
		Src int64    `parquet:",decimal(2:18)"`
		Dst [16]byte `parquet:",decimal(0:38)"`
	}
	minusTwo := [16]byte(append(bytes.Repeat([]byte{0xff}, 15), 0xfe))
	expect(t, "decimals", describe(readForm(t, "g", parquetOf(t, decimals{100, [16]byte{7: 1}}, decimals{300, minusTwo}))), "1>18446744073709551616|3>-2")
	expect(t, "a fraction", describe(readForm(t, "g", parquetOf(t, decimals{Src: 100}, decimals{Src: 150}))), "!row 2: a DECIMAL(18,2) that has a fraction")
	type gephi struct{ Source, Target, Type string }
	expect(t, "direction", describe(readForm(t, "g", parquetOf(t, gephi{"1", "2", "Undirected"}, gephi{"3", "NULL", "Directed"}))), "1>2|2>1|3")
	type commit struct {
		ID      string
		Parents []string `parquet:",list"`
	}
	expect(t, "lists", describe(readForm(t, "g", parquetOf(t, commit{"d", nil}, commit{"b", []string{"c"}}, commit{"a", []string{"b", `c,"]\`}}))), `a>b|a>c,"]\|b>c|d`)
	type wide struct {
		Source  int64
		Targets []struct{ ID, Size int64 }
	}
	long := wide{Source: 1, Targets: slices.Repeat([]struct{ ID, Size int64 }{{2, 0}}, 2048)}
	expect(t, "long lists", describe(readForm(t, "g columns=Source,Targets.ID", parquetOf(t, long, wide{2, []struct{ ID, Size int64 }{{3, 0}}}))), numbers)
	type vertex struct{ ID string }
	expect(t, "one column", describe(readForm(t, "g", parquetOf(t, vertex{"a"}))), "!two columns")
	reads("g", "== e\na b\n== vertices/0\n"+parquetOf(t, vertex{"c"}), "a>b|c").check(t)
	type target struct{ Dst string }
	reads("g", "== src=a/0\n"+parquetOf(t, target{"b"})+"== src=b/0\n"+parquetOf(t, target{"c"}), abc).check(t)
	type tree struct{ ID, Name, ParentID string }
	expect(t, "parents", describe(readForm(t, "g", parquetOf(t, tree{"a", "x", "b"}, tree{"b", "y", "c"}))), abc)
}

func TestFoldersAndURLs(t *testing.T) {
	s3 := testbed.StartS3(t, false)
	s3.Use(t)
	for name, text := range map[string]string{"parts/0.csv": "src,dst\na,b\n", "parts/x/1.gz": zip(t, "dst,src\nc,b\n"), "parts/_SUCCESS": "?", "parts/.0.crc": "?", "more": "lone one\n"} {
		path := filepath.Join(s3.Dir, name)
		if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(text), 0o600) != nil {
			t.Fatal("cannot write", path)
		}
	}
	files := http.FileServer(http.Dir(s3.Dir))
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Range") == "" {
			testbed.CutBody(w, r, files)
		}
		files.ServeHTTP(w, r)
	}))
	defer web.Close()
	for _, inputs := range [][]string{{s3.Dir + "/parts"}, {"s3://" + testbed.Bucket + "/parts/"}, {web.URL + "/parts/0.csv?key=secret", web.URL + "/parts/x/1.gz"}} {
		expect(t, inputs[0], describe(graph.Read(t.Context(), inputs, graph.Options{Vertices: s3.Dir + "/more"})), abc+"|lone one")
	}
	for _, name := range []string{"lake/_delta_log/0.json", "lake/dt=1/0"} {
		testbed.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(s3.Dir, name)), 0o700))
		testbed.NoError(t, os.WriteFile(filepath.Join(s3.Dir, name), []byte("a b\n"), 0o600))
	}
	for _, input := range []string{s3.Dir + "/lake/dt=1", "s3://" + testbed.Bucket + "/lake/", "s3://" + testbed.Bucket + "/lake/dt=1/"} {
		expect(t, input, describe(graph.Read(t.Context(), []string{input}, graph.Options{})), "!/lake/: this is a Delta table")
	}
	expect(t, "absent", describe(graph.Read(t.Context(), []string{web.URL + "/absent?key=secret"}, graph.Options{})), "!"+web.URL+"/absent: the server answered 404")
}
