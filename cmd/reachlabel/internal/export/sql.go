package export

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/label"
)

// A Script loads labels into a database in one transaction, and makes the view
// PREFIX_reach(source, target). Its tables are named PREFIX_reach_*.
//
// The view has each pair once without DISTINCT, which would keep a planner from pushing a
// join into it.
type Script struct {
	archive.Info
	Rows   Rows
	Prefix string
}

// prefixPattern needs no quotes, and leaves room for the suffixes in PostgreSQL's 63 bytes.
var prefixPattern = regexp.MustCompile(`^([A-Za-z_]\w{0,62}\.)?[A-Za-z_]\w{0,31}$`)

// CheckPrefix refuses one that is no plain name, or has a schema where there are none.
func CheckPrefix(prefix string, hasSchemas bool) error {
	if !prefixPattern.MatchString(prefix) || !hasSchemas && strings.Contains(prefix, ".") {
		return errors.New("--table must be up to 32 letters, digits and underscores, and not start with a digit; for postgres, SCHEMA. may come first")
	}
	return nil
}

// A database writes the parts of one dialect's script. In their text, $ stands for the view's name.
type database interface {
	begin(kind label.Kind)
	vertex(name string, s label.Sets)
	end(kind label.Kind)
}

// batchBytes is the size of one statement's rows.
const batchBytes = 256 << 10

// A statements writer keeps its first error.
type statements struct {
	*bufio.Writer
	view string
}

func (w statements) write(text string) {
	_, _ = w.WriteString(strings.ReplaceAll(text, "$", w.view))
}

// A batch is rows for one table, which go out when there are enough.
type batch struct {
	out        statements
	head, tail string
	rows       []byte
}

func (b *batch) flushIfFull() {
	if len(b.rows) >= batchBytes {
		b.flush()
	}
}

func (b *batch) flush() {
	if len(b.rows) > 0 {
		b.out.write(b.head)
		_, _ = b.out.Write(b.rows[:len(b.rows)-1]) // The last byte would part it from another row.
		b.out.write(b.tail)
		b.rows = b.rows[:0]
	}
}

var errFirstRow = errors.New("one row is enough")

// kind returns that of the labels, if a database can compare them.
func (s *Script) kind(ctx context.Context) (kind label.Kind, err error) {
	if s.Relation == label.Adjacency {
		return 0, errors.New("a database cannot compare labels that were made for adjacency: load the edges themselves, or encode with --relation reach --scheme hubs")
	}
	err = s.Rows(ctx, func(_ string, l []byte) (err error) {
		kind, err = label.KindOf(l)
		return cmp.Or(err, errFirstRow)
	})
	if errors.Is(err, errFirstRow) && kind == label.Parts {
		return 0, fmt.Errorf("a database cannot compare labels of the %s scheme: encode again with --scheme hubs", s.Scheme)
	}
	if errors.Is(err, errFirstRow) {
		return kind, nil
	}
	return kind, err
}

// write leaves out the COMMIT if it fails, so the database stays as it was.
func (s *Script) write(ctx context.Context, w io.Writer, dialect func(statements) database) error {
	kind, err := s.kind(ctx)
	if err != nil {
		return err
	}
	out := statements{bufio.NewWriterSize(w, 64<<10), s.Prefix + "_reach"}
	db := dialect(out)
	db.begin(kind)
	err = s.Rows(ctx, func(name string, l []byte) error {
		sets, err := label.SetsOf(l)
		if err := cmp.Or(err, audit.CheckName([]byte(name))); err != nil {
			return err
		}
		db.vertex(name, sets)
		_, err = out.Write(nil)
		return err
	})
	if err != nil {
		return err
	}
	db.end(kind)
	return out.Flush()
}

func hasIntervals(kind label.Kind) bool {
	return kind == label.OutIntervals || kind == label.InIntervals
}

// intervalEnds names the end of a pair that has the intervals, and the end that lies in one.
func intervalEnds(kind label.Kind) *strings.Replacer {
	if kind == label.OutIntervals {
		return strings.NewReplacer("HOLDER", "s", "MEMBER", "t")
	}
	return strings.NewReplacer("HOLDER", "t", "MEMBER", "s")
}

// components tells the first vertex of each strong component, since all have one label.
type components struct{ seen []uint64 }

func (c *components) isNew(number int64) bool {
	word, bit := int(number/64), uint64(1)<<(number%64)
	if word >= len(c.seen) {
		c.seen = append(c.seen, make([]uint64, word+1-len(c.seen))...)
	}
	isNew := c.seen[word]&bit == 0
	c.seen[word] |= bit
	return isNew
}
