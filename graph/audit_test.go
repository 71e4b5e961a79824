package graph_test

import (
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

var flagPattern = regexp.MustCompile(`--([a-z-]+)(?: ('[^']*'|-?[^\s-]\S*))?`)

// withFlags applies flags as the command line spells them.
func withFlags(o graph.Options, flags string) graph.Options {
	texts := map[string]*string{
		"format": &o.Format, "encoding": &o.Encoding, "source-column": &o.Source, "target-column": &o.Target, "ids": &o.IDs,
		"list-separator": &o.ListSeparator, "name-attribute": &o.NameAttribute, "quotes": &o.Quotes, "header": (*string)(&o.Header), "comments": (*string)(&o.Comments),
	}
	for _, m := range flagPattern.FindAllStringSubmatch(flags, -1) {
		name, value := m[1], strings.Trim(m[2], "'")
		switch name {
		case "null":
			o.Null = append(o.Null, value)
		case "skip":
			o.Skip = testbed.Must(strconv.Atoi(value))
		case "delimiter":
			o.Delimiter = strings.NewReplacer("tab", "\t", "space", " ").Replace(value)[0]
		case "directed", "separate", "reverse", "strict":
			*map[string]*bool{"directed": &o.AsWritten, "separate": &o.Separate, "reverse": &o.Reverse, "strict": &o.Strict}[name] = true
		case "where":
			column, value, _ := strings.Cut(value, "=")
			if o.Where == nil {
				o.Where = map[string][]string{}
			}
			o.Where[column] = append(o.Where[column], value)
		default:
			*texts[name] = strings.Replace(value, "space", " ", strings.Count(name, "separator"))
		}
	}
	return o
}

// place writes a case's files, and returns its input and its options.
func (c readingCase) place(t testing.TB) (input string, o graph.Options) {
	name, flags, _ := strings.Cut(c.call, " ")
	dir := t.TempDir()
	input, o = filepath.Join(dir, name), withFlags(o, flags)
	if !strings.HasPrefix(c.text, "== ") {
		testbed.NoError(t, os.WriteFile(input, []byte(c.text), 0o600))
		return input, o
	}
	testbed.NoError(t, os.Mkdir(input, 0o700))
	for _, file := range strings.Split(c.text, "== ")[1:] {
		name, text, _ := strings.Cut(file, "\n")
		path := filepath.Join(input, name)
		if name == "--vertices" {
			path = filepath.Join(dir, "vertices")
			o.Vertices = path
		}
		testbed.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testbed.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
	return input, o
}

func (c readingCase) check(t *testing.T) {
	what := fmt.Sprintf("%s %q", c.call, c.text[max(0, len(c.text)-150):])
	input, o := c.place(t)
	g, err := graph.Read(t.Context(), []string{input}, o)
	if c.says != "" {
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(g.Origin.Warnings, "\n")
		}
		if (err != nil) != c.stops || !strings.Contains(said, c.says) || !strings.Contains(said, c.advice) {
			t.Errorf("%s:\n said %q, with the error %v\n want %q and %q", what, said, err != nil, c.says, c.advice)
		}
		strict := o
		strict.Strict = true
		if _, err := graph.Read(t.Context(), []string{input}, strict); err == nil {
			t.Errorf("%s: --strict goes on", what)
		}
	}
	if c.stops && c.advice == "" {
		return
	}
	if c.advice != "" {
		g, err = graph.Read(t.Context(), []string{input}, withFlags(o, c.advice))
	}
	expect(t, what, describe(g, err), c.graph)
	if err == nil && (len(g.Origin.Warnings) > 0 && (c.says == "" || c.advice != "") || !strings.Contains(g.Origin.How, c.summary)) {
		t.Errorf("%s:\n read %s\n with the warnings %q", what, g.Origin.How, g.Origin.Warnings)
	}
}

func TestCases(t *testing.T) {
	for _, c := range slices.Concat(cases, billCases) {
		c.check(t)
	}
}

var conversion = regexp.MustCompile(`it with: (.*? FILE(?: '[^']*'| \| awk '[^']*')?)(.*)`)

// TestConversions runs the command that each refusal gives, and reads what it prints.
func TestConversions(t *testing.T) {
	statement := `{"predicateType":"x","subject":[],"predicate":` + cdx("a", "b") + "}"
	for _, c := range []struct{ name, needs, text, graph string }{
		{"TGF", "awk 1", "1 a b\n2 c\n3 d\n#\n1 2 x\n", "1>2|3"},
		{"GDF", "sed 1d", "nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN\na,b,true\nb,c,true\n", abc},
		{"LGL", "awk 1", "# a\nb 0.5\n# b\nc\n", abc},
		{"multiline", "awk 1", "# x\na 1\nb {'w': 1}\nb 1\nc {}\nd 0\n", abc + "|d"},
		{"METIS", "awk 1", "% x\n3 2\n2\n1 3\n2\n", "1>2|2>1|2>3|3>2"},
		{"Mermaid", "awk 1", "flowchart TD\n  a[Start here] -->|yes| b((B)) -.-> c;\n", abc},
		{"PlantUML", "awk 1", "@startuml\na --> b : uses\nb -> c\n@enduml\n", abc},
		{"two rows", "awk 1", "1,1,2,2\n2,2,3,3\n", numbers},
		{"two rows", "jq -n 1", "[[1,1,2,2],[2,2,3,3]]", numbers},
		{"matrix", "jq -n 1", "[[0,1,0],[0,0,1],[0,0,0]]", "0>1|1>2"},
		{"Cargo", "jq -n 1", `{"workspace_members":["a"],"resolve":{"nodes":[{"id":"a","dependencies":["b"]},{"id":"b","dependencies":["c"]},{"id":"d","dependencies":[]}]}}`, abc + "|d"},
		{"dbt", "jq -n 1", `{"nodes":{"a":{}},"parent_map":{"a":["b"],"b":["c"],"c":[]}}`, abc},
		{"Nx", "jq -n 1", `{"graph":{"nodes":{"a":{}},"dependencies":{"a":[{"source":"a","target":"b"}],"d":[]}}}`, "a>b|d"},
		{"Nx", "jq -n 1", `{"nodes":{"a":{}},"externalNodes":{},"dependencies":{"a":[{"source":"a","target":"b"}]}}`, "a>b"},
		{"in-toto", "jq -n 1", statement, "a>b"},
		{"in-toto", "jq -n 1", fmt.Sprintf(`{"payloadType":"x","payload":%q,"signatures":[]}`, base64.StdEncoding.EncodeToString([]byte(statement))), "a>b"},
		{"second JSON value", "jq -n 1", "{\n\"from\":\"a\",\"to\":\"b\"}\n{\n\"from\":\"b\",\"to\":\"c\"}", abc},
		{"nested", "jq -n 1", `{"name":"a","children":[{"name":"b","children":[{"name":"c"}]},{"name":"d"}]}`, "a>b|a>d|b>c"},
		{"nested", "jq -n 1", `[{"key":"a","dependencies":[{"key":"b","dependencies":[{"key":"c","dependencies":[]}]}]}]`, abc},
		{"Python", "python3 -c 'import ast'", "{'a': {'b'}, 'b': ['c']}", abc},
		{"YAML", "python3 -c 'import yaml'", "a:\n  - b\nb:\n  - c\nc:\n", abc},
		{"GML", "python3 -c 'import networkx'", "graph [ directed 1 node [ id 1 graphics [ x 1 ] ] node [ id 2 ] edge [ source 1 target 2 ] ]", "1>2"},
		{"Pajek", "python3 -c 'import networkx'", "*Vertices 2\n1 \"a\"\n2 \"b\"\n*Arcs\n1 2\n", "a>b"},
		{"GEXF", "python3 -c 'import networkx'", `<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph defaultedgetype="directed"><nodes><node id="a"/><node id="b"/></nodes><edges><edge id="0" source="a" target="b"/></edges></graph></gexf>`, "a>b"},
		{"Turtle", "rapper -v", "@prefix x: <http://x/> .\nx:a x:p x:b .\n", "http://x/a>http://x/b"},
		{"RDF/XML", "rapper -v", `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="http://x/"><rdf:Description rdf:about="http://x/a"><x:p rdf:resource="http://x/b"/></rdf:Description></rdf:RDF>`, "http://x/a>http://x/b"},
		{"SQLite", `sqlite3 FILE "create table edges(dst, src); insert into edges values ('b', 'a')"`, "", "a>b"},
		{"NumPy", `python3 -c 'import numpy; numpy.save(open("FILE", "wb"), [[1, 2], [2, 3]])'`, "", numbers},
		{"R object", `Rscript -e 'saveRDS(data.frame(from="a", to="b"), "FILE")'`, "", "a>b"},
		{"xz", "echo a b | xz > FILE", "", "a>b"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if strings.Contains(c.needs, "networkx") {
				testbed.Long(t) // Importing it takes seconds.
			}
			dir := t.TempDir()
			shell := func(command string) ([]byte, error) {
				cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
				cmd.Dir = dir
				return cmd.Output()
			}
			path := filepath.Join(dir, "FILE")
			testbed.NoError(t, os.WriteFile(path, []byte(c.text), 0o600))
			if _, err := shell(c.needs); err != nil {
				t.Skipf("this needs %s", c.needs)
			}
			_, err := graph.Read(t.Context(), []string{path}, graph.Options{Strict: true})
			advice := conversion.FindStringSubmatch(fmt.Sprint(err))
			if advice == nil || !strings.Contains(err.Error(), c.name) {
				t.Fatalf("got %v", err)
			}
			converted := testbed.Must(shell(strings.Replace(advice[1], "TABLE", "edges", 1)))
			flags, _, _ := strings.Cut(advice[2], ";")
			reads("g "+flags, string(converted), c.graph).check(t)
		})
	}
}
