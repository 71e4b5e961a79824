package reachlabel_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

const pieceSetting = "REACHLABEL_PIECE_BYTES"

// mixedName gives names of every kind that is ordered or stored in its own way.
func mixedName(v int) string {
	return fmt.Sprintf([]string{"%d", "pkg/%d", "9000000000%d", "0%d", "1%030d", "é%d", "a-long-common-prefix-%d"}[v%7], v)
}

func numberName(v int) string { return fmt.Sprint(3 * v) }

func geneName(v int) string { return fmt.Sprint("gene", v+3) }

// rows formats the same acyclic edges on every call.
func rows(count int, name func(int) string, format string) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for range count {
		u := random.IntN(count / 2)
		fmt.Fprintf(&text, format, name(u), name(u+1+random.IntN(40)))
	}
	return text.String()
}

func zipped(text string) string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	testbed.Must(w.Write([]byte(text)))
	return string(testbed.Must(file.Bytes, w.Close())())
}

func asParquet(text string) string {
	type edge struct{ Source, Target string }
	var edges []edge
	for line := range strings.Lines(text) {
		edges = append(edges, edge{strings.Fields(line)[0], strings.Fields(line)[1]})
	}
	var file bytes.Buffer
	return testbed.Must(file.String, parquet.Write(&file, edges, parquet.MaxRowsPerRowGroup(200)))()
}

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		testbed.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		testbed.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

// outcome is the archive or the error, the note on the reading, and whether tasks read.
func outcome(t *testing.T, piece string, in reachlabel.Input, o reachlabel.Options) (result, how string, byTasks bool) {
	t.Setenv(pieceSetting, piece)
	o.Note = func(text string) {
		byTasks = byTasks || strings.HasPrefix(text, "tasks will read")
		if strings.HasPrefix(text, "read ") || strings.HasPrefix(text, "warning: ") {
			how += text + "\n"
		}
	}
	var file bytes.Buffer
	err := reachlabel.EncodeTo(t.Context(), in, &file, o)
	if fault, ok := errors.AsType[*reachlabel.InputError](err); ok {
		return fmt.Sprint("line ", fault.Line, ": ", err), "", byTasks
	} else if err != nil {
		return err.Error(), "", byTasks
	}
	return file.String(), how, byTasks
}

func TestTasksReadAsOneProcessDoes(t *testing.T) {
	words, numbers, table := rows(1500, mixedName, "%s %s\n"), rows(3000, numberName, "%s\t%s\n"), rows(1500, mixedName, "%s,%s,kept\n")
	noted := "from\tto\tnote\n" + rows(1500, geneName, "%s\t%s\tx\n")
	odd := strings.Replace(noted, "\tx\n", "\t\"odd one\n", 2)
	more := filepath.Join(folderOf(t, map[string]string{"more": "alone\n7\n\"in quotes\"\n"}), "more")
	type files = map[string]string
	type options = reachlabel.Options
	for name, c := range map[string]struct {
		files   files
		options options
		// notes is part of what is said of a reading that goes on.
		fault, notes string
	}{
		"words":              {files: files{"g": words}},
		"numbers":            {files: files{"g": "# edges: 3000\n" + numbers}},
		"no last line feed":  {files: files{"g": strings.TrimSpace(words)}},
		"CRLF and a mark":    {files: files{"g.csv": "\ufeffsource,target,kind\r\n" + strings.ReplaceAll(table, "\n", "\r\n")}},
		"lone CR":            {files: files{"g": strings.ReplaceAll(words, "\n", "\r")}},
		"quoted line feeds":  {files: files{"g.csv": "source,target,note\n" + rows(900, mixedName, "%s,%s,\"x,y,z\nx,y,z\nx,y,z\"\n")}},
		"filtered":           {files: files{"g.csv": "source,target,kind\n" + table + "x,y,other\n"}, options: options{Reading: graph.Options{Where: map[string][]string{"kind": {"kept"}}}}},
		"adjacency lists":    {files: files{"g.adj": rows(1500, mixedName, "%s: %s end\n") + "alone:\n"}},
		"parts of all kinds": {files: files{"a": numbers, "b.gz": zipped(words), "c": "", "d.parquet": asParquet(words), "e": "pkg/1 pkg/8\n"}},
		"Parquet":            {files: files{"g.parquet": asParquet(words)}},
		"an encoding":        {files: files{"g": strings.ReplaceAll(words, "é", "\xe9")}, options: options{Reading: graph.Options{Encoding: "windows-1252"}}},
		"reversed, and more": {files: files{"g": words}, options: options{Reading: graph.Options{Reverse: true, Vertices: more}}},
		"undirected":         {files: files{"g": "# Undirected graph\n" + numbers}},
		"adjacency":          {files: files{"g": words}, options: options{Relation: label.Adjacency}},
		"dense":              {files: files{"g": rows(9000, func(v int) string { return fmt.Sprint("v", v%90) }, "%s %s\n")}, options: options{Scheme: "regular"}},
		"with edges":         {files: files{"g": words + numbers}, options: options{WithEdges: true, Memory: 20 << 20}},
		"edges both ways":    {files: files{"g": words}, options: options{WithEdges: true, Relation: label.Adjacency}},
		"dense edges":        {files: files{"g": rows(9000, func(v int) string { return fmt.Sprint("v", v%90) }, "%s %s\n")}, options: options{WithEdges: true}},
		"only loops":         {files: files{"g": rows(3000, numberName, "%[1]s %[1]s\n")}},
		"a doubtful edge":    {files: files{"g": "gene1 gene2\n" + rows(1500, geneName, "%s %s\n") + "gene2 gene9\n"}},
		"little memory":      {files: files{"g": words}, options: options{Memory: 20 << 20, Workers: 3}},

		"late nulls":        {files: files{"g": numbers + "3 NULL\n# end\n1e+05 6\n"}, notes: `took "NULL" for no vertex; took "1e+05"`},
		"late doubts":       {files: files{"a": words, "b": words + "#x y\npkg/1 NA\ncaf\xe9 pkg/1\n"}, notes: "b:1503: the text is not UTF-8"},
		"an unknown header": {files: files{"g": "item above\n" + rows(15, geneName, "%s %s\n") + strings.Repeat("ash elm\nelm fir\n", 900)}, notes: `g:1: "item above" is read as an edge`},
		"split parts":       {files: files{"README": "Parts.", "nodes.csv": "id,label\nlone,x\n", "xaa": "to,from,kind\n" + table, "xab": table}, notes: "an earlier part's header"},
		"marked rows":       {files: files{"g.csv": "from,to,type,active\n" + rows(1500, geneName, "%s,%s,Directed,1\n") + "a,b,Undirected,0\n"}, notes: "g.csv:1502: 1 row with"},
		"JSON Lines":        {files: files{"g": rows(1500, mixedName, `{"id":"%s","parents":["%s","x"]}`+"\n")}, notes: "may be a list"},
		"N-Triples":         {files: files{"g": rows(1500, geneName, "<x:%s> <x:p> <x:%s> .\n")}, notes: "N-Triples"},
		"stray quotes":      {files: files{"g.tsv": odd + "a\tb\tsay \"hi\"\n"}, notes: "tabs"},
		"swallowed rows":    {files: files{"g.tsv": strings.Replace(noted, "\tx\n", "\t\"x\n", 1) + "a\tb\t12\"\n"}, notes: "g.tsv:2: the row"},
		"no quotes":         {files: files{"g.tsv": odd}, options: options{Reading: graph.Options{Quotes: "none"}}, notes: "tabs"},
		"kinds":             {files: files{"rel=a/0.parquet": asParquet(words), "rel=b/0": numbers}, notes: "--where rel=b keeps 3000; --where rel=a keeps 1500"},
		"partitions":        {files: files{"src=a/0.csv": "dst,n\n" + rows(1500, geneName, "%s,%s\n"), "src=b/0.csv": "dst,n\na,1\n"}, notes: `from "src" to "dst"`},
		"printed":           {files: files{"g": "a | b\n---+---\n" + rows(1500, mixedName, "%s | %s\n") + "(1500 rows)\n"}, notes: "2 rules and footers"},
		"no edge":           {files: files{"g.csv": rows(3000, numberName, "%[1]s,\n")}, notes: "has no edge"},

		"a strict reading":   {files: files{"g": words + "#x y\n"}, options: options{Reading: graph.Options{Strict: true}}, fault: "line 1501: "},
		"two spellings":      {files: files{"a": numbers, "b": "3.0 6.0\n"}, fault: "--ids numbers"},
		"a bad line":         {files: files{"a": words, "b": words + "one\n" + words + "two\n"}, fault: "line 1501: "},
		"a bad line in CRLF": {files: files{"g": strings.ReplaceAll(words+"a \x01\n"+words, "\n", "\r\n")}, fault: "line 1501: "},
		"an open quote":      {files: files{"g.csv": "source,target,kind\n" + table + "a,b,\"c\n" + table}, fault: "line 1502: "},
		"a stream cut short": {files: files{"a": words, "b.gz": zipped(strings.Repeat(words, 12))[:50000]}, fault: "cut short"},
		"a wrong count":      {files: files{"g": "# Nodes: 9 Edges: 3001\n" + numbers}, fault: "counts 3001 edges"},
		"a doubtful header":  {files: files{"g": "gene1 gene2\n" + rows(1500, geneName, "%s %s\n")}, fault: "--header"},
		"a cycle":            {files: files{"g": words + "é5 loop\nloop é5\n"}, options: options{Relation: label.Order}, fault: "loop"},
	} {
		t.Run(name, func(t *testing.T) {
			in := reachlabel.Locations(folderOf(t, c.files))
			want, wantHow, _ := outcome(t, "", in, c.options)
			if isArchive := strings.HasPrefix(want, "\x89RLA"); isArchive != (c.fault == "") || !strings.Contains(want, c.fault) || !strings.Contains(wantHow, c.notes) {
				t.Fatalf("one process gives %.200q, and says %q", want, wantHow)
			}
			got, how, byTasks := outcome(t, "4KiB", in, c.options)
			if got != want || how != wantHow || !byTasks {
				t.Errorf("by tasks (%v): %q, %.200q; want %q, %.200q", byTasks, how, got, wantHow, want)
			}
		})
	}
}

func TestALargeStreamIsReadOnce(t *testing.T) {
	testbed.Long(t)
	numbers := rows(450_000, numberName, "%s %s\n")
	for name, text := range map[string]string{"edges": numbers, "dimacs": "p sp 999999 450000\n" + rows(450_000, func(v int) string { return fmt.Sprint(v + 1) }, "a %s %s 1\n")} {
		want, _, _ := outcome(t, "", reachlabel.Locations(folderOf(t, map[string]string{"g": text})), reachlabel.Options{})
		got, _, byTasks := outcome(t, "1MiB", reachlabel.Reader("g", strings.NewReader(text)), reachlabel.Options{})
		if got != want || byTasks != (name == "edges") || !strings.HasPrefix(got, "\x89RLA") {
			t.Errorf("%s, by tasks (%v): %.100q", name, byTasks, got)
		}
	}
}

func TestALocalJobNoticesAFileThatChanges(t *testing.T) {
	t.Setenv(pieceSetting, "4KiB")
	words := rows(1500, mixedName, "%s %s\n")
	path := filepath.Join(folderOf(t, map[string]string{"g": words}), "g")
	change := func(note string) {
		if strings.HasPrefix(note, "tasks will read") {
			testbed.NoError(t, os.WriteFile(path, []byte("a b\n"+words), 0o600))
		}
	}
	err := reachlabel.Encode(t.Context(), reachlabel.Locations(path), path+".labels", reachlabel.Options{Note: change})
	if _, missing := os.Stat(path + ".labels"); missing == nil || !errors.As(err, new(*reachlabel.InputError)) || !strings.Contains(err.Error(), "g: the file changed") {
		t.Errorf("got %v", err)
	}
}

func TestSubmitOfRawFiles(t *testing.T) {
	t.Setenv(pieceSetting, "4KiB")
	words, cluster := rows(1500, mixedName, "%s %s\n"), startCluster(t)
	dir := folderOf(t, map[string]string{"good": words, "bad": strings.Repeat(words, 20) + "one\n"})
	submit := func(name string, o reachlabel.Options) (reachlabel.Job, error) {
		return cluster.Submit(t.Context(), reachlabel.Locations(filepath.Join(dir, name)), "", o)
	}
	if _, err := submit("bad", reachlabel.Options{}); !errors.As(err, new(*reachlabel.InputError)) || !strings.Contains(err.Error(), "30001") {
		t.Errorf("a bad line gave %v", err)
	}
	change := func(string) {
		testbed.NoError(t, os.WriteFile(filepath.Join(dir, "good"), []byte(words+words), 0o600))
	}
	if _, err := submit("good", reachlabel.Options{Note: change}); !strings.Contains(fmt.Sprint(err), "good: the file changed") {
		t.Errorf("a file that changed gave %v", err)
	}

	want := encoded(t, reachlabel.Locations(filepath.Join(dir, "good")), reachlabel.Options{})
	job := testbed.Must(submit("good", reachlabel.Options{}))
	testbed.NoError(t, os.RemoveAll(dir))
	testbed.Await(t, "the job's end", func() bool {
		job = testbed.Must(cluster.Status(t.Context(), job.ID))
		return !job.Open()
	})
	if got, err := os.ReadFile(job.Output); !slices.Equal(got, want) || job.StoreBytes < int64(3*len(words)) {
		t.Errorf("%v: %+v", err, job)
	}
	testbed.Must(cluster.Collect(t.Context(), job.ID))
	if left := testbed.Must(cluster.Status(t.Context(), job.ID)).StoreBytes; left != 0 {
		t.Errorf("%d bytes are in the store after gc", left)
	}
}
