package export

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/label"
)

// Postgres writes a script for psql. It fills new tables and then swaps them in, so
// readers wait only for the swap. The view keeps its options, its grants and the views on it.
func (s *Script) Postgres(ctx context.Context, w io.Writer) error {
	return s.write(ctx, w, func(out statements) database {
		schema := "quote_ident(current_schema())"
		if name, view, isQualified := strings.Cut(out.view, "."); isQualified {
			schema, out.view = "'"+name+"'::regnamespace::text", view
		}
		// Without FREEZE, a transaction that began before the swap would find the tables empty.
		into := func(table string) batch {
			return batch{out: out, head: "COPY $_new_" + table + " FROM stdin WITH (FREEZE);\n", tail: "\n\\.\n"}
		}
		return &postgres{out: out, schema: schema, vertices: into("vertices"), intervals: into("intervals")}
	})
}

type postgres struct {
	components
	out statements
	// schema is an expression for the one that gets the tables.
	schema              string
	vertices, intervals batch
	kind                label.Kind
	longestName         int
}

// Without ON_ERROR_STOP, psql would go on after a failure and take the rows for commands.
// FREEZE does not work under the savepoints of ON_ERROR_ROLLBACK. With only one schema on
// the search path, no name can mean another's table.
const postgresBegin = `\set ON_ERROR_STOP on
\set ON_ERROR_ROLLBACK off
\set QUIET on
SET client_encoding = 'UTF8';
SET client_min_messages = warning;
BEGIN ISOLATION LEVEL READ COMMITTED;
SELECT set_config('search_path', %s, true) \gset
SELECT coalesce(max('WITH (' || array_to_string(reloptions, ', ') || ')'), '') AS view_options
  FROM pg_class WHERE oid = to_regclass('$') \gset
`

func (p *postgres) begin(kind label.Kind) {
	p.kind = kind
	p.out.write(fmt.Sprintf(postgresBegin, p.schema))
	switch {
	case hasIntervals(kind):
		p.out.write("CREATE TABLE $_new_vertices (name text NOT NULL, number integer NOT NULL);\n")
		p.out.write("CREATE TABLE $_new_intervals (holder integer NOT NULL, low integer NOT NULL, high integer NOT NULL);\n")
	case kind == label.Chained:
		p.out.write("CREATE TABLE $_new_vertices (name text NOT NULL, out_hubs integer[] NOT NULL, in_hubs integer[] NOT NULL, enters integer, leaves integer);\n")
	default:
		p.out.write("CREATE TABLE $_new_vertices (name text NOT NULL, out_hubs integer[] NOT NULL, in_hubs integer[] NOT NULL);\n")
	}
}

var copyEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`)

func (p *postgres) vertex(name string, s label.Sets) {
	p.longestName = max(p.longestName, len(name))
	row := append(p.vertices.rows, copyEscapes.Replace(name)...)
	if hasIntervals(p.kind) {
		row = appendPlace(row, s.Number)
	} else {
		row = appendArray(appendArray(row, s.Out), s.In)
	}
	if p.kind == label.Chained {
		row = appendPlace(appendPlace(row, s.Enters), s.Leaves)
	}
	p.vertices.rows = append(row, '\n')
	p.vertices.flushIfFull()

	if hasIntervals(p.kind) && p.isNew(s.Number) {
		for _, interval := range slices.Concat(s.OutIntervals, s.InIntervals) {
			p.intervals.rows = fmt.Appendf(p.intervals.rows, "%d\t%d\t%d\n", s.Number, interval[0], interval[1])
		}
		p.intervals.flushIfFull()
	}
}

func appendPlace(row []byte, place int64) []byte {
	if place < 0 {
		return append(row, "\t\\N"...)
	}
	return strconv.AppendInt(append(row, '\t'), place, 10)
}

// appendArray takes hubs, of which a label has at least one.
func appendArray(row []byte, hubs []int64) []byte {
	row = append(row, "\t{"...)
	for _, hub := range hubs {
		row = append(strconv.AppendInt(row, hub, 10), ',')
	}
	return append(row[:len(row)-1], '}')
}

const (
	postgresHubs = `CREATE INDEX ON $_new_vertices USING gin (out_hubs) WITH (fastupdate = off);
CREATE INDEX ON $_new_vertices USING gin (in_hubs) WITH (fastupdate = off);
`
	// The extension intarray has an && of its own, which these indexes do not serve.
	postgresHubsView = `CREATE OR REPLACE VIEW $ :view_options AS SELECT s.name AS source, t.name AS target
  FROM $_new_vertices s JOIN $_new_vertices t ON s.out_hubs OPERATOR(pg_catalog.&&) t.in_hubs`

	// The planner takes an index for a range with two ends, and not for a bare inequality.
	postgresChain = `CREATE INDEX ON $_new_vertices (enters);
CREATE INDEX ON $_new_vertices (leaves);
`
	postgresChainView = `
  OR (s.enters <= t.leaves AND s.enters >= 0 AND t.leaves < 2147483647)`

	// The condition stands twice: a B-tree finds an interval's members, and SP-GiST the
	// intervals that have a member.
	postgresIntervals = `CREATE INDEX ON $_new_vertices (number);
CREATE INDEX ON $_new_intervals (holder, low);
CREATE INDEX ON $_new_intervals USING spgist (int4range(low, high, '[]'));
ANALYZE $_new_intervals;
`
	postgresIntervalsView = `CREATE OR REPLACE VIEW $ :view_options AS SELECT s.name AS source, t.name AS target
  FROM $_new_vertices HOLDER JOIN $_new_intervals i ON i.holder = HOLDER.number
  JOIN $_new_vertices MEMBER ON MEMBER.number BETWEEN i.low AND i.high AND int4range(i.low, i.high, '[]') @> MEMBER.number;
`

	// While the swap waits for a lock, every new reader waits behind it. So it waits only briefly,
	// lets go, and watches until those who kept it out have ended. Each attempt waits twice
	// as long as the last, or overlapping readers could keep it out for ever.
	postgresLock = `DO 'DECLARE
  olds regclass[] := array_remove(ARRAY[to_regclass(''$''), to_regclass(''$_vertices''), to_regclass(''$_intervals'')], NULL);
  deadline timestamptz := clock_timestamp() + nullif(current_setting(''lock_timeout''), ''0'')::interval;
  milliseconds integer := 300;
  readers text[];
BEGIN WHILE cardinality(olds) > 0 LOOP
  BEGIN
    PERFORM set_config(''lock_timeout'', milliseconds::text, true);
    EXECUTE ''LOCK '' || array_to_string(olds, '', '');
    EXIT;
  EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
    RAISE WARNING ''waiting for a dump or a transaction that reads $'';
  END;
  milliseconds := 2 * milliseconds;
  readers := ARRAY(SELECT virtualtransaction FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE datname = current_database() AND relation = ANY(olds) AND pid IS DISTINCT FROM pg_backend_pid());
  WHILE EXISTS (SELECT FROM pg_locks WHERE virtualtransaction = ANY(readers) AND relation = ANY(olds)) LOOP
    IF clock_timestamp() > deadline THEN RAISE lock_not_available USING MESSAGE = ''lock_timeout has passed''; END IF;
    PERFORM pg_sleep(0.2);
  END LOOP;
END LOOP; END';
RESET lock_timeout;
`
	postgresSwap = `DROP TABLE IF EXISTS $_vertices, $_intervals;
ALTER TABLE $_new_vertices RENAME TO $_vertices;
ALTER TABLE IF EXISTS $_new_intervals RENAME TO $_intervals;
COMMIT;
`
)

func (p *postgres) end(kind label.Kind) {
	// A B-tree's entry must fit a third of a page.
	const longestInBTree = 2000
	p.vertices.flush()
	p.intervals.flush()
	if p.longestName <= longestInBTree {
		p.out.write("CREATE UNIQUE INDEX ON $_new_vertices (name);\n")
	} else {
		p.out.write("CREATE INDEX ON $_new_vertices USING hash (name);\n")
	}
	p.out.write("ANALYZE $_new_vertices;\n")
	switch {
	case hasIntervals(kind):
		p.out.write(postgresIntervals + postgresLock + intervalEnds(kind).Replace(postgresIntervalsView))
	case kind == label.Chained:
		p.out.write(postgresHubs + postgresChain + postgresLock + postgresHubsView + postgresChainView + ";\n")
	default:
		p.out.write(postgresHubs + postgresLock + postgresHubsView + ";\n")
	}
	p.out.write(postgresSwap)
}
