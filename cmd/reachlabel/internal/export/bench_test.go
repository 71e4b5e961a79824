//go:build unix

package export

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

var graphs = flag.String("graphs", "", "files for BenchmarkSQL, with commas between them (default: a tree)")

// largestClosure is the most pairs that are worth loading.
const largestClosure = 10_000_000

// The recursion stops at the first hit, and its numbers spare it the names.
const (
	walk = `WITH RECURSIVE r(n) AS (SELECT n FROM names WHERE name = %[1]s UNION SELECT e.t FROM r JOIN edges e ON e.s = r.n) `
	// closureOf stores each pair once, under an index for each direction.
	closureOf = `CREATE TABLE closure AS WITH RECURSIVE r(s, t) AS (SELECT n, n FROM names UNION SELECT r.s, e.t FROM r JOIN edges e ON e.s = r.t) SELECT * FROM r;
		CREATE UNIQUE INDEX closure_down ON closure (s, t); CREATE INDEX closure_up ON closure (t, s); ANALYZE closure;`
	closureJoin = ` FROM names a JOIN closure c ON c.s = a.n JOIN names b ON b.n = c.t WHERE a.name = %[1]s`
)

// A method has a query for a pair and one for a list, and the start of its tables' names.
type method struct{ name, pair, list, tables string }

var methods = []method{
	{"labels", `SELECT count(*) FROM labels_reach WHERE source = %[1]s AND target = %[2]s;`, `SELECT count(target) FROM labels_reach WHERE source = %[1]s;`, "labels_reach_"},
	{"recursive", walk + `SELECT count(*) FROM (SELECT 1 FROM r WHERE n = (SELECT n FROM names WHERE name = %[2]s) LIMIT 1) x;`, walk + `SELECT count(name) FROM r JOIN names USING (n);`, "edges names"},
	{"closure", `SELECT count(*)` + closureJoin + ` AND b.name = %[2]s;`, `SELECT count(b.name)` + closureJoin + `;`, "closure names"},
}

// BenchmarkSQL prints a row for each database, graph and method. Run it with -benchtime 1x.
func BenchmarkSQL(b *testing.B) {
	named := map[string]*graph.Graph{}
	for path := range strings.FieldsFuncSeq(*graphs, func(c rune) bool { return c == ',' }) {
		named[filepath.Base(path)] = testbed.Must(graph.Read(b.Context(), []string{path}, graph.Options{}))
	}
	if len(named) == 0 {
		named["tree"] = testbed.Must(families.Generate("tree", 100_000, 1, families.Options{}))
	}
	fmt.Println("| database | graph | method | MB | load, s | pair, ms | list, ms | rows a list |")
	for _, db := range []client{postgresClient(b), sqliteClient(b)} {
		for name, g := range named {
			compareMethods(db, name, g)
		}
	}
}

func literal(g *graph.Graph, v int) string {
	return "'" + strings.ReplaceAll(string(g.Names.Append(nil, v)), "'", "''") + "'"
}

func edgesScript(g *graph.Graph) string {
	var text strings.Builder
	text.WriteString("BEGIN; DROP TABLE IF EXISTS names; DROP TABLE IF EXISTS edges; DROP TABLE IF EXISTS closure;\n")
	text.WriteString("CREATE TABLE names (n integer PRIMARY KEY, name text UNIQUE); CREATE TABLE edges (s integer, t integer);\n")
	for u := range g.N {
		fmt.Fprintf(&text, "INSERT INTO names VALUES (%d, %s);\n", u, literal(g, u))
		for _, v := range g.Successors(u, new([]uint32)) {
			fmt.Fprintf(&text, "INSERT INTO edges VALUES (%d, %d);\n", u, v)
		}
	}
	return text.String() + "CREATE INDEX edges_down ON edges (s, t); CREATE INDEX edges_up ON edges (t, s); ANALYZE names; ANALYZE edges; COMMIT;\n"
}

func compareMethods(db client, name string, g *graph.Graph) {
	const pairs, lists = 200, 40
	sample := testbed.Must(oracle.Sample(db.Context(), g, label.Reach, pairs, 1))
	random, a := rand.New(rand.NewPCG(1, 2)), encoded(db, g, "auto")
	var sources []int
	for range lists {
		sources = append(sources, random.IntN(g.N))
	}
	// What starting the client costs is taken off every time.
	timed := func(text string) (out string, seconds float64) {
		start := time.Now()
		db.run("SELECT 1;")
		middle := time.Now()
		out = db.run(text)
		return out, max(0, time.Since(middle)-middle.Sub(start)).Seconds()
	}
	rows := 0
	for i, m := range methods {
		if m.name == "closure" && rows*g.N > largestClosure {
			fmt.Printf("| %s | %s | closure | about %d million pairs |\n", db.name, name, rows*g.N/1e6)
			continue
		}
		_, load := timed([]func() string{func() string { return db.scriptOf(a, "labels") }, func() string { return edgesScript(g) }, func() string { return closureOf }}[i]())
		var asked, listed, want strings.Builder
		for _, p := range sample {
			fmt.Fprintf(&asked, m.pair+"\n", literal(g, p.U), literal(g, p.V))
			fmt.Fprintln(&want, map[label.Answer]int{label.True: 1}[p.Want])
		}
		for _, u := range sources {
			fmt.Fprintf(&listed, m.list+"\n", literal(g, u))
		}
		// A quick query is repeated, so that it outweighs the client's start.
		each := func(text string, count int) (out string, milliseconds float64) {
			out, seconds := timed(text)
			times := int(min(50, max(1, 1/(seconds+0.001))))
			_, seconds = timed(strings.Repeat(text, times))
			return out, 1000 * seconds / float64(times*count)
		}
		answers, pair := each(asked.String(), len(sample))
		counts, list := each(listed.String(), lists)
		total := 0
		for count := range strings.FieldsSeq(counts) {
			total += testbed.Must(strconv.Atoi(count))
		}
		if answers+"\n" != want.String() || i > 0 && total/lists != rows {
			db.Errorf("%s gives wrong answers on %s", m.name, name)
		}
		rows = total / lists
		fmt.Printf("| %s | %s | %s | %.1f | %.1f | %.3g | %.3g | %d |\n", db.name, name, m.name, db.megabytes(m.tables), load, pair, list, rows)
	}
}

// megabytes is the size of the tables whose names start in some ways, with their indexes.
func (c client) megabytes(starts string) (size float64) {
	query := map[string]string{
		"psql":    "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname LIKE '%s%%';",
		"sqlite3": "SELECT sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) WHERE tbl_name LIKE '%s%%';",
	}[c.name]
	for start := range strings.FieldsSeq(starts) {
		size += testbed.Must(strconv.ParseFloat(c.run(fmt.Sprintf(query, start)), 64)) / 1e6
	}
	return size
}
