package table

import (
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A Partition is a folder named key=value, as Hive and Spark write them. It is a column
// that has one value in all the rows of a file.
type Partition struct{ Key, Value string }

// firstPartition is the number of the first such column. No row has as many fields.
const firstPartition = 1 << 30

// partitionsOf returns those on a file's path.
func partitionsOf(name string) (partitions []Partition) {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(name)), "/") {
		key, value, found := strings.Cut(folder, "=")
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		if found && key != "" {
			partitions = append(partitions, Partition{decoded(key), decoded(value)})
		}
	}
	return partitions
}

// cell returns a row's value in a column, which may be a partition.
func (c *Columns) cell(fields [][]byte, column int) []byte {
	if at := uint(column - firstPartition); at < uint(len(c.Partitions)) {
		return []byte(c.Partitions[at].Value)
	}
	return field(fields, column)
}

// nameOf returns a column's name, which is empty if it has none.
func (l *Layout) nameOf(column int) string {
	if at := uint(column - firstPartition); at < uint(len(l.Partitions)) {
		return l.Partitions[at].Key
	}
	if uint(column) < uint(len(l.Names)) {
		return l.Names[column]
	}
	return ""
}

// withPartitions returns a file's columns and then its partitions, as names and as numbers.
// A column of the file hides a partition of its name.
func (g *guess) withPartitions(own []string) (names []string, columns []int) {
	names = slices.Clone(own)
	for i := range own {
		columns = append(columns, i)
	}
	for i, p := range g.Partitions {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, p.Key) }) {
			names, columns = append(names, p.Key), append(columns, firstPartition+i)
		}
	}
	return names, columns
}

// partitionEnds returns the two ends, if the names make a partition one of them.
func (g *guess) partitionEnds(own []string) []int {
	if len(g.Partitions) == 0 || ends(headingsOf(own)).sure {
		return nil
	}
	names, columns := g.withPartitions(own)
	found := ends(headingsOf(names))
	if len(found.columns) != 2 || slices.Max(found.columns) < len(own) {
		return nil
	}
	// Beside a column of parents, any other would do for the ids.
	if found.parent >= 0 && !columnLike.MatchString(names[found.columns[0]+found.columns[1]-found.parent]) {
		return nil
	}
	return []int{columns[found.columns[0]], columns[found.columns[1]]}
}

// doubtOwnEnds warns where a partition is taken for an end, though two of the file's columns share names.
func (g *guess) doubtOwnEnds() {
	if i, j, count := g.closestColumns(); count > 0 && !g.flags.chosen() && !g.column(i).every(isNumeral) {
		g.warn(max(1, g.Lines), "a partition is read as an end of the edges: pass %s if that is right, or %s", g.columnFlags(g.Source, g.Target), g.columnFlags(i, j))
	}
}

// timeOrPart is the key of a partition that is surely no end of an edge.
var timeOrPart = regexp.MustCompile(`(?i)^(dt|ds|month|day|hour|week|region|version|run|batch|bucket|shard|part(ition)?)(_?id)?$`)

// doubtPartitions warns where the first two columns are the ends only because no name says otherwise.
func (g *guess) doubtPartitions() {
	if !g.file.Several || g.flags.chosen() || len(g.body) == 0 {
		return
	}
	for _, p := range g.Partitions {
		key := headingsOf([]string{p.Key})[0]
		isAttribute := timeOrPart.MatchString(p.Key) || key.describes() || kindName.MatchString(p.Key) || g.flags.Where[p.Key] != nil
		isNumberedEnd := key.namesEnd() && isInteger(p.Value)
		if !isAttribute && (isNumberedEnd || g.shared(g.Source, g.Target) == 0) {
			const doubt = "the partition %q may be an end of the edges, which are read from %s to %s: pass --source-column and --target-column"
			g.warn(g.body[0].line, doubt, p.Key, g.columnName(g.Source), g.columnName(g.Target))
			return
		}
	}
}
