package export

import (
	"context"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/label"
)

// SQLite writes a script for the sqlite3 command. SQLite has no arrays, so each hub is a row.
func (s *Script) SQLite(ctx context.Context, w io.Writer) error {
	return s.write(ctx, w, func(out statements) database {
		into := func(table string) batch {
			return batch{out: out, head: "INSERT INTO $_" + table + " VALUES ", tail: ";\n"}
		}
		return &sqlite{out: out, vertices: into("vertices"), outHubs: into("out"), inHubs: into("in"), intervals: into("intervals")}
	})
}

type sqlite struct {
	components
	out                                  statements
	vertices, outHubs, inHubs, intervals batch
}

// Without .bail, sqlite3 would go on after a failure and commit the rest. Without .timeout,
// it would fail if anyone were reading.
const sqliteBegin = `.bail on
.timeout 60000
BEGIN IMMEDIATE;
DROP VIEW IF EXISTS $;
DROP TABLE IF EXISTS $_vertices;
DROP TABLE IF EXISTS $_out;
DROP TABLE IF EXISTS $_in;
DROP TABLE IF EXISTS $_intervals;
DROP TABLE IF EXISTS $_widths;
CREATE TABLE $_vertices (name TEXT PRIMARY KEY, number INTEGER NOT NULL) WITHOUT ROWID;
`

const (
	// The chain is one more hub, on which the place matters. Elsewhere that is 0.
	chainHub       = -100
	sqliteHubsFrom = `CREATE TABLE $_out (number INTEGER, hub INTEGER, place INTEGER NOT NULL, PRIMARY KEY (number, hub)) WITHOUT ROWID;
CREATE TABLE $_in (number INTEGER, hub INTEGER, place INTEGER NOT NULL, PRIMARY KEY (number, hub)) WITHOUT ROWID;
`
	// A pair comes from the least of the hubs that join it. The likelihood tells the planner
	// that a listed hub is in far more labels than the average hub is.
	sqliteHubs = `CREATE INDEX $_out_by_hub ON $_out (hub, place);
CREATE INDEX $_in_by_hub ON $_in (hub, place);
ANALYZE $_out;
ANALYZE $_in;
CREATE VIEW $ (source, target) AS SELECT s.name, t.name
  FROM $_vertices s JOIN $_out o ON o.number = s.number
  JOIN $_in i ON likelihood(i.hub = o.hub, 0.01) AND i.place >= o.place JOIN $_vertices t ON t.number = i.number
  WHERE NOT EXISTS (SELECT 1 FROM $_out a CROSS JOIN $_in b
    WHERE a.number = o.number AND a.hub < o.hub AND b.number = i.number AND b.hub = a.hub AND b.place >= a.place);
`
	// An interval's width is its length, rounded up to a power of two. Those of one width
	// that have a number start within that width below it, which a B-tree can find.
	sqliteIntervalsFrom = `CREATE TABLE $_intervals (holder INTEGER, low INTEGER, high INTEGER NOT NULL, width INTEGER NOT NULL, PRIMARY KEY (holder, low)) WITHOUT ROWID;
CREATE TABLE $_widths (width INTEGER PRIMARY KEY);
`
	sqliteIntervals = `CREATE INDEX $_intervals_by_width ON $_intervals (width, low, high);
INSERT INTO $_widths SELECT DISTINCT width FROM $_intervals;
ANALYZE $_intervals;
ANALYZE $_widths;
CREATE VIEW $ (source, target) AS SELECT s.name, t.name
  FROM $_vertices HOLDER JOIN $_intervals i ON i.holder = HOLDER.number JOIN $_widths w ON likelihood(w.width = i.width, 0.1)
  JOIN $_vertices MEMBER ON MEMBER.number BETWEEN i.low AND i.high AND i.low > MEMBER.number - w.width;
`
)

// The planner takes a table that was never analysed for a million rows. Ours must seem larger,
// or a join to the user's would start by listing every pair. It goes by the indexes' sizes, so
// those are overstated. PRAGMA optimize goes by the table's own, and would analyse it again if
// that were far off, so a last row gives that truly.
const sqliteEnd = `INSERT INTO sqlite_stat1 SELECT tbl, NULL, max(CAST(stat AS INTEGER)) FROM sqlite_stat1
  WHERE tbl IN ('$_vertices', '$_out', '$_in', '$_intervals') GROUP BY tbl;
UPDATE sqlite_stat1 SET stat = '1000000000' || substr(stat, instr(stat, ' '))
  WHERE tbl IN ('$_vertices', '$_out', '$_in', '$_intervals') AND idx IS NOT NULL;
ANALYZE sqlite_master;
COMMIT;
`

func (q *sqlite) begin(kind label.Kind) {
	q.out.write(sqliteBegin)
	if hasIntervals(kind) {
		q.out.write(sqliteIntervalsFrom)
	} else {
		q.out.write(sqliteHubsFrom)
	}
}

func (q *sqlite) vertex(name string, s label.Sets) {
	q.vertices.add("('%s',%d),", strings.ReplaceAll(name, "'", "''"), s.Number)
	if !q.isNew(s.Number) {
		return
	}
	q.outHubs.addHubs(s.Number, s.Out, s.Enters)
	q.inHubs.addHubs(s.Number, s.In, s.Leaves)
	for _, interval := range slices.Concat(s.OutIntervals, s.InIntervals) {
		width := 1 << bits.Len64(uint64(interval[1]-interval[0]))
		q.intervals.add("(%d,%d,%d,%d),", s.Number, interval[0], interval[1], width)
	}
}

func (b *batch) add(format string, values ...any) {
	b.rows = fmt.Appendf(b.rows, format, values...)
	b.flushIfFull()
}

func (b *batch) addHubs(number int64, hubs []int64, place int64) {
	if place >= 0 {
		b.add("(%d,%d,%d),", number, chainHub, place)
	}
	for _, hub := range hubs {
		b.add("(%d,%d,0),", number, hub)
	}
}

func (q *sqlite) end(kind label.Kind) {
	for _, b := range []*batch{&q.vertices, &q.outHubs, &q.inHubs, &q.intervals} {
		b.flush()
	}
	q.out.write("CREATE INDEX $_vertices_by_number ON $_vertices (number);\nANALYZE $_vertices;\n")
	if hasIntervals(kind) {
		q.out.write(intervalEnds(kind).Replace(sqliteIntervals))
	} else {
		q.out.write(sqliteHubs)
	}
	q.out.write(sqliteEnd)
}
