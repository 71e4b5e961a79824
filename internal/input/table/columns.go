package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Options are what the user has said of a table. The zero value says nothing.
type Options struct {
	// Source and Target are columns, by name or by number from 1.
	Source, Target string
	// Where keeps the rows that have, in each column named, one of its values.
	Where            map[string][]string
	Header, Comments Choice
	Delimiter        byte
	// Skip counts lines to pass over.
	Skip int
}

// Columns says which fields of a row make its edge.
type Columns struct {
	Source, Target int
	Filters        []Filter
}

// A Filter keeps the rows with one of some values in a column.
type Filter struct {
	Column int
	Values []string
}

// Keeps reports whether a row passes every filter.
func (c *Columns) Keeps(fields [][]byte) bool {
	for _, f := range c.Filters {
		if value := field(fields, f.Column); !slices.ContainsFunc(f.Values, func(v string) bool { return v == string(value) }) {
			return false
		}
	}
	return true
}

func field(fields [][]byte, i int) []byte {
	if i < len(fields) {
		return fields[i]
	}
	return nil
}

var (
	// idSpace is the (Person) of Neo4j's :START_ID(Person).
	idSpace    = regexp.MustCompile(`\((.*)\)$`)
	neo4jRole  = regexp.MustCompile(`:(start|end)_id$`)
	notWord    = regexp.MustCompile(`[^\pL\pN]+`)
	nounAffix  = regexp.MustCompile(`^(node|vertex|id)|(node|vertex)?(id|name|key|index|label)?$`)
	columnLike = regexp.MustCompile(`(?i)(^|[^a-z])(id|node|vertex|name|weight|col|column|v\d)s?\d*($|[^a-z])|[a-z](?-i:Id|ID)\d*$`)

	sourceWords = []string{"source", "src", "from", "start", "origin"}
	targetWords = []string{"target", "dst", "to", "end", "destination", "dest", "tgt", "trg", "sink"}
	// These come in pairs, but say nothing of direction: their order does.
	pairedWords = [][2]string{
		{"parent", "child"}, {"subject", "object"}, {"citing", "cited"}, {"caller", "callee"}, {"follower", "followee"},
		{"package", "dependency"}, {"package", "dependson"}, {"predecessor", "successor"}, {"ancestor", "descendant"},
	}
)

// word reduces a column's name to its letters and digits.
func word(name string) string {
	name = idSpace.ReplaceAllString(strings.ToLower(name), "")
	if role := neo4jRole.FindStringSubmatch(name); role != nil {
		return role[1]
	}
	return notWord.ReplaceAllString(name, "")
}

// find returns the columns named by the first of the words that any is, as in
// "source", or failing that as in "source_id".
func find(names []string, words ...string) (found []int) {
	for _, stem := range []func(string) string{word, func(name string) string { return nounAffix.ReplaceAllString(word(name), "") }} {
		for _, w := range words {
			for i, name := range names {
				if stem(name) == w {
					found = append(found, i)
				}
			}
			if found != nil {
				return found
			}
		}
	}
	return nil
}

// ends returns the columns that the names alone make the ends of an edge.
func ends(names []string) []int {
	if neo4j := slices.DeleteFunc(slices.Clone(names), func(n string) bool { return !strings.Contains(strings.ToUpper(n), "_ID") || !strings.Contains(n, ":") }); len(neo4j) > 1 && len(neo4j) < len(names) {
		if e := ends(neo4j); len(e) == 2 {
			return []int{slices.Index(names, neo4j[e[0]]), slices.Index(names, neo4j[e[1]])}
		}
	}
	if source, target := find(names, sourceWords...), find(names, targetWords...); source != nil && target != nil {
		return append(source, target...)
	}
	for _, pair := range pairedWords {
		if a, b := find(names, pair[0]), find(names, pair[1]); a != nil && b != nil {
			return slices.Sorted(slices.Values(append(a, b...)))
		}
	}
	for i, name := range names {
		if j := slices.Index(names[i+1:], name); j >= 0 && columnLike.MatchString(name) {
			return []int{i, i + 1 + j}
		}
	}
	return nil
}

var attribute = regexp.MustCompile(`(?i)weight|cost|count|value|time|date|type|label|kind|score|distance|length|rating|relation`)

// Resolve picks the columns of a table with the given header, which may be nil.
func (o Options) Resolve(names []string) (c Columns, err error) {
	c.Target = 1
	found := ends(names)
	if len(found) == 2 {
		c.Source, c.Target = found[0], found[1]
	}
	switch {
	case o.Source != "" && o.Target != "":
	case len(found) == 2 && o.Source+o.Target == "":
		if a, b := idSpace.FindString(names[c.Source]), idSpace.FindString(names[c.Target]); a != b && strings.Contains(names[c.Source], ":") {
			return c, fmt.Errorf("the ends are in two id spaces, %s and %s, where one id may be two things; if ids are unique, pass --source-column %d --target-column %d", a, b, c.Source+1, c.Target+1)
		}
	case len(found) == 2 || len(names) <= 2:
	case len(found) > 2 || names[0] == "" || word(names[0]) == "id" || slices.ContainsFunc(names[2:], func(n string) bool { return !attribute.MatchString(n) }) || attribute.MatchString(names[1]):
		return c, fmt.Errorf("which two of the columns %q are the ends of an edge? Pass --source-column and --target-column", names)
	}
	// Naming one of two columns makes the other the other end.
	if o.Source != "" {
		var source int
		source, err = column(names, o.Source)
		if source == c.Target {
			c.Target = c.Source
		}
		c.Source = source
	}
	if o.Target != "" && err == nil {
		var target int
		target, err = column(names, o.Target)
		if target == c.Source && o.Source == "" {
			c.Source = c.Target
		}
		c.Target = target
	}
	for _, name := range slices.Sorted(maps.Keys(o.Where)) {
		i, bad := column(names, name)
		c.Filters, err = append(c.Filters, Filter{i, o.Where[name]}), cmp.Or(err, bad)
	}
	if err == nil && c.Source == c.Target {
		err = errors.New("the source and the target are the same column")
	}
	return c, err
}

func column(names []string, want string) (int, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		is := func(name string) bool { return same(name, want) }
		if i := slices.IndexFunc(names, is); i >= 0 && slices.ContainsFunc(names[i+1:], is) {
			return 0, fmt.Errorf("two columns are called %q: give its number", want)
		} else if i >= 0 {
			return i, nil
		}
	}
	if n, err := strconv.Atoi(want); err == nil && n >= 1 && (names == nil || n <= len(names)) {
		return n - 1, nil
	} else if names == nil {
		return 0, fmt.Errorf("no header has a column %q: give its number, from 1", want)
	}
	return 0, fmt.Errorf("there is no column %q among %q", want, names)
}
