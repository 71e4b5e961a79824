//go:build unix

package export

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// A client is a real database's command line.
type client struct {
	testing.TB
	name   string
	args   []string
	env    []string
	script func(*Script, context.Context, io.Writer) error
	// hex writes text so that any name comes back whole, and explain asks for a plan.
	hex, explain string
}

func postgresClient(t testing.TB) client {
	return client{t, "psql", []string{"-qAt", "-v", "ON_ERROR_STOP=1"}, testbed.StartPostgres(t), (*Script).Postgres, "encode(convert_to(%s, 'UTF8'), 'hex')", "EXPLAIN "}
}

func sqliteClient(t testing.TB) client {
	testbed.Need(t, "sqlite3")
	return client{t, "sqlite3", []string{"-bail", filepath.Join(t.TempDir(), "db")}, nil, (*Script).SQLite, "hex(%s)", "EXPLAIN QUERY PLAN "}
}

func (c client) in(t testing.TB) client {
	c.TB = t
	return c
}

func (c client) try(text string) (string, error) {
	cmd := exec.CommandContext(c.Context(), c.name, c.args...)
	cmd.Env, cmd.Stdin = append(os.Environ(), c.env...), strings.NewReader(text)
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func (c client) run(text string) string {
	c.Helper()
	out, err := c.try(text)
	if err != nil {
		c.Fatalf("%.200s: %v\n%.2000s", text, err, out)
	}
	return out
}

func (c client) scriptOf(a *archive.Archive, prefix string) string {
	var text strings.Builder
	testbed.NoError(c, c.script(&Script{a.Info(), a.Each, prefix}, c.Context(), &text))
	return text.String()
}

// pairs returns a query's rows of two names, in order.
func (c client) pairs(rest string) (pairs []string) {
	for line := range strings.Lines(c.run(fmt.Sprintf("SELECT "+c.hex+", "+c.hex+" FROM ", "source", "target") + rest + ";")) {
		u, v, _ := strings.Cut(strings.TrimSpace(line), "|")
		pairs = append(pairs, string(testbed.Must(hex.DecodeString(u)))+"\n"+string(testbed.Must(hex.DecodeString(v))))
	}
	slices.Sort(pairs)
	return pairs
}

// closure is the related pairs that pass a test, by plain search.
func closure(g *graph.Graph, keep func(u, v string) bool) (pairs []string) {
	truth := oracle.NewMatrix(g, label.Reach)
	for u := range g.N {
		for v := range g.N {
			if from, to := string(g.Names.Append(nil, u)), string(g.Names.Append(nil, v)); truth.Answer(u, v) == label.True && keep(from, to) {
				pairs = append(pairs, from+"\n"+to)
			}
		}
	}
	slices.Sort(pairs)
	return pairs
}

func encoded(t testing.TB, g *graph.Graph, kind string) *archive.Archive {
	return testbed.Must(archive.OpenBytes(t.Context(), testbed.Must(direct.Encode(t.Context(), g, scheme.Options{Scheme: kind})).File))
}

func TestPostgres(t *testing.T) {
	testbed.Long(t)
	db := postgresClient(t)
	db.run("CREATE EXTENSION intarray;")
	testDatabase(t, db)
	t.Run("integers", func(t *testing.T) { integerIDs(db.in(t)) })
	t.Run("beside a dump", func(t *testing.T) { besideADump(db.in(t)) })
	t.Run("among readers", func(t *testing.T) { amongReaders(db.in(t)) })
	for _, kind := range []string{"hubs", "intervals"} {
		// The reader's snapshot is older than the load.
		db.run(db.pathScript(3, kind, "live") + "ALTER VIEW live_reach SET (security_barrier = true);")
		got := db.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS one \\gset\n\\! psql -v ON_ERROR_ROLLBACK=on -f " + db.saved(db.pathScript(4, kind, "live")) +
			"\nSELECT count(*) FROM live_reach; COMMIT; SELECT reloptions FROM pg_class WHERE relname = 'live_reach';")
		if got != "10\n{security_barrier=true}" {
			t.Errorf("%s, after a load: %q", kind, got)
		}
	}
	// One prefix in three schemas, of which the user's own hides public, and one is a reserved word.
	db.run(`CREATE SCHEMA test; CREATE SCHEMA "user";` + db.pathScript(2, "hubs", "live") + db.pathScript(3, "hubs", "User.live"))
	if got := db.run(`SELECT count(*) FROM live_reach; SELECT count(*) FROM "user".live_reach; SELECT count(*) FROM public.live_reach;`); got != "3\n6\n10" {
		t.Errorf("the schemas have %q", got)
	}
}

// integerIDs checks the plans of the joins that the manual gives.
func integerIDs(db client) {
	db.run(db.scriptOf(encoded(db, testbed.Must(families.Generate("citation", 5000, 1, families.Options{})), "hubs"), "labels"))
	db.run("CREATE TABLE packages (id bigint PRIMARY KEY, name text); INSERT INTO packages SELECT generate_series(0, 300000); ANALYZE packages;")
	queries := regexp.MustCompile(`(?m)^SELECT .*packages.*;`).FindAllString(string(testbed.Must(os.ReadFile("../../../../docs/sql.md"))), -1)
	for _, query := range queries {
		if plan := db.run(db.explain + query); strings.Contains(plan, "Seq Scan") || !strings.Contains(plan, "Index Cond: (id = ") || db.run(query) == "" {
			db.Errorf("%s\n%s", query, plan)
		}
	}
	if len(queries) != 2 {
		db.Errorf("the manual has the queries %q", queries)
	}
}

// besideADump holds the locks that pg_dump takes, until readers have got past the waiting load.
func besideADump(db client) {
	db.run(db.pathScript(3, "hubs", "dumped"))
	dump := exec.CommandContext(db.Context(), db.name, db.args...)
	dump.Env = append(os.Environ(), db.env...)
	in, out := testbed.Must(dump.StdinPipe()), testbed.Must(dump.StdoutPipe())
	testbed.NoError(db, dump.Start())
	testbed.Must(io.WriteString(in, "BEGIN; LOCK dumped_reach_vertices IN ACCESS SHARE MODE; SELECT 1;\n"))
	testbed.Must(out.Read(make([]byte, 1)))

	if out, err := db.try("SET lock_timeout = '500ms';\n" + db.pathScript(5, "hubs", "dumped")); err == nil || !strings.Contains(out, "lock_timeout has passed") {
		db.Errorf("a load with a limit gave %v: %s", err, out)
	}
	load := testbed.Start(db, db.env, db.name, "-f", db.saved(db.pathScript(4, "intervals", "dumped")))
	testbed.Await(db, "the load to wait", func() bool { return strings.Contains(load.Printed(), "waiting for a dump") })
	reads := strings.Repeat("SELECT count(*) FROM dumped_reach, pg_sleep(0.1);\n", 10)
	if got := db.run("SET lock_timeout = '2s';" + reads); got != strings.TrimSpace(strings.Repeat("6\n", 10)) {
		db.Errorf("the readers got %q", got)
	}
	testbed.NoError(db, errors.Join(in.Close(), dump.Wait()))
	<-load.Exited
	if got := db.run("SELECT count(*) FROM dumped_reach;"); got != "10" {
		db.Errorf("%s pairs after the load, which printed %s", got, load.Printed())
	}
}

// amongReaders loads while some reader always has longer to go than a first attempt waits.
func amongReaders(db client) {
	db.run(db.pathScript(3, "hubs", "busy"))
	for _, delay := range []string{"0", "0.4", "0.8"} {
		reads := "SELECT pg_sleep(" + delay + ");" + strings.Repeat("SELECT count(*), pg_sleep(1.2) FROM busy_reach;\n", 1000)
		reader := testbed.Start(db, db.env, db.name, "-At", "-f", db.saved(reads))
		defer testbed.Await(db, "the new labels", func() bool { return strings.Contains(reader.Printed(), "10|") })
	}
	testbed.Await(db, "the readers", func() bool {
		return db.run("SELECT count(*) FROM pg_locks WHERE relation = 'busy_reach'::regclass;") == "3"
	})
	db.run(db.pathScript(4, "hubs", "busy"))
}

func TestSQLite(t *testing.T) {
	db := sqliteClient(t)
	// Few users analyse their tables.
	db.run("CREATE TABLE unmeasured (name text);")
	testDatabase(t, db, "JOIN unmeasured ON source = name", "JOIN unmeasured ON target = name")

	// Since version 3.46, PRAGMA optimize analyses a table again if its last row here is far from its size.
	db.run(db.pathScript(5000, "hubs", "tuned") + "SELECT count(*) FROM tuned_reach WHERE source = '7'; PRAGMA optimize;")
	sizes := db.run("SELECT CAST(stat AS INTEGER) FROM sqlite_stat1 WHERE tbl = 'tuned_reach_vertices' ORDER BY rowid;")
	if !strings.HasPrefix(sizes, "1000000000\n") || !strings.HasSuffix(sizes, "\n5000") {
		t.Errorf("the recorded sizes are %q", sizes)
	}

	// The load starts while a reader holds its lock, and the reader lets go once it has.
	load := exec.CommandContext(t.Context(), db.name, append(db.args, ".read "+db.saved(db.pathScript(4, "hubs", "live")))...)
	reader := exec.CommandContext(t.Context(), db.name, db.args...)
	in, out := testbed.Must(reader.StdinPipe()), testbed.Must(reader.StdoutPipe())
	testbed.NoError(t, reader.Start())
	testbed.Must(io.WriteString(in, "BEGIN; SELECT count(*) FROM mine;\n"))
	testbed.Must(out.Read(make([]byte, 1)))
	testbed.NoError(t, load.Start())
	testbed.Await(t, "the load to ask for its lock", func() bool {
		_, err := db.try("SELECT count(*) FROM mine;")
		return err != nil
	})
	testbed.NoError(t, errors.Join(in.Close(), reader.Wait(), load.Wait()))
	if got := db.run("SELECT count(*) FROM live_reach;"); got != "10" {
		t.Errorf("%s pairs after a load beside a reader", got)
	}
}

func (c client) pathScript(n int, kind, prefix string) string {
	return c.scriptOf(encoded(c, testbed.Must(families.Generate("path", n, 1, families.Options{})), kind), prefix)
}

func (c client) saved(script string) (path string) {
	path = filepath.Join(c.TempDir(), "load.sql")
	testbed.NoError(c, os.WriteFile(path, []byte(script), 0o600))
	return path
}

func testDatabase(t *testing.T, db client, moreJoins ...string) {
	indexes := func(db client) { usesIndexes(db, moreJoins) }
	db.run("CREATE TABLE mine (name text); INSERT INTO mine VALUES ('7'), ('100'), ('absent'); ANALYZE mine;")
	for name, test := range map[string]func(client){"every kind": everyKind, "indexes": indexes, "names": oddNames, "a failed load": failedLoad} {
		t.Run(name, func(t *testing.T) { test(db.in(t)) })
	}
}

// everyKind loads the stored archives one over another, under a view of the user's.
func everyKind(db client) {
	kinds, ctx := map[label.Kind]bool{}, db.Context()
	for i, path := range testbed.Must(filepath.Glob("../../testdata/format?/archives/*-[hi]*s-*.labels")) {
		a := testbed.Must(archive.OpenBytes(ctx, testbed.Must(os.ReadFile(path))))
		name := strings.SplitN(strings.TrimSuffix(filepath.Base(path), ".labels"), "-", 3)[2]
		g := testbed.Must(graph.Read(ctx, []string{filepath.Join(path, "../../graphs", name)}, graph.Options{}))
		kinds[testbed.Must(label.KindOf(testbed.Must(a.Label(ctx, 0))))] = true
		db.run(db.scriptOf(a, "every"))
		if i == 0 {
			db.run("CREATE VIEW theirs AS SELECT * FROM every_reach;")
		}
		isMine := func(name string) bool { return name == "7" || name == "100" }
		for rest, keep := range map[string]func(u, v string) bool{
			"theirs":                                 func(_, _ string) bool { return true },
			"every_reach WHERE source = '100'":       func(u, _ string) bool { return u == "100" },
			"every_reach JOIN mine ON target = name": func(_, v string) bool { return isMine(v) },
		} {
			if got, want := db.pairs(rest), closure(g, keep); !slices.Equal(got, want) {
				db.Errorf("%s, %s: %d pairs, want %d", filepath.Base(path), rest, len(got), len(want))
			}
		}
	}
	if len(kinds) != 6 {
		db.Errorf("only the kinds %v were tried", kinds)
	}
}

// wholeScan finds a step of either planner that reads all of a table of labels.
var wholeScan = regexp.MustCompile(`Seq Scan on labels_reach|SCAN [stoiab]\b|AUTOMATIC|MATERIALIZE`)

func usesIndexes(db client, moreJoins []string) {
	for _, c := range [][2]string{{"tree", "intervals"}, {"cyclic", "hubs"}, {"path", "hubs"}} {
		db.run(db.scriptOf(encoded(db, testbed.Must(families.Generate(c[0], 20000, 1, families.Options{})), c[1]), "labels"))
		for _, rest := range append(moreJoins, "WHERE source = '7' AND target = '9'", "WHERE source = '7'", "WHERE target = '7'", "JOIN mine ON source = name", "JOIN mine ON target = name") {
			if plan := db.run(db.explain + "SELECT count(*) FROM labels_reach " + rest + ";"); wholeScan.MatchString(plan) {
				db.Errorf("%s, %s:\n%s", c[0], rest, plan)
			}
		}
	}
}

func oddNames(db client) {
	var long strings.Builder
	for i := range 9000 {
		fmt.Fprintf(&long, "%x", i*i*2654435761%65521)
	}
	names := append([]string{`\.`, `\N`, `\! echo x`, `'); DROP TABLE mine; --`, ":name", "$", "$$", "tab\there", ".quit", "007", "7", "7.0", "NULL", long.String()}, testbed.OddNames...)
	var edges [][2]string
	for i := range names[1:] {
		edges = append(edges, [2]string{names[i], names[i+1]})
	}
	g := testbed.Must(reachlabel.Edges(edges).Read(db.Context(), reachlabel.Options{}))
	for _, kind := range []string{"hubs", "intervals"} {
		db.run(db.scriptOf(encoded(db, g, kind), "odd"))
		if got := db.pairs("odd_reach"); !slices.Equal(got, closure(g, func(_, _ string) bool { return true })) {
			db.Errorf("%s gave %.300q", kind, got)
		}
	}
}

func failedLoad(db client) {
	db.run(db.pathScript(3, "hubs", "kept"))
	next := db.pathScript(2000, "hubs", "kept")
	for _, broken := range []string{next[:len(next)/2], strings.TrimSuffix(next, "COMMIT;\n"), strings.Replace(next, "\nANALYZE", "\nANALYZE nothing;\nANALYZE", 1)} {
		// The script must stop by itself.
		careless := db
		careless.args = slices.DeleteFunc(slices.Clone(db.args), func(arg string) bool { return arg == "-bail" || arg == "-v" || arg == "ON_ERROR_STOP=1" })
		_, _ = careless.try(broken)
		if got := db.run("SELECT count(*) FROM kept_reach;"); got != "6" {
			db.Errorf("%s pairs are left", got)
		}
	}
	db.run(db.scriptOf(encoded(db, graph.FromEdges(0, nil), "hubs"), "kept"))
	if got := db.run("SELECT count(*) FROM kept_reach;"); got != "0" {
		db.Errorf("an empty graph has %s pairs", got)
	}
}

func TestAScriptThatFailsHasNoCommit(t *testing.T) {
	broken := errors.New("broken")
	rows := func(ctx context.Context, visit func(string, []byte) error) error {
		return errors.Join(oddRows(ctx, visit), broken)
	}
	var out bytes.Buffer
	if err := (&Script{Rows: rows, Prefix: "x"}).SQLite(t.Context(), &out); !errors.Is(err, broken) || bytes.Contains(out.Bytes(), []byte("COMMIT")) {
		t.Errorf("got %v, and %s", err, &out)
	}
}
