package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// This file reads the names of columns.

var (
	// idSpace is the (Person) of Neo4j's :START_ID(Person).
	idSpace    = regexp.MustCompile(`\((.*)\)$`)
	neo4jRole  = regexp.MustCompile(`:(start|end)_id$`)
	notWord    = regexp.MustCompile(`[^\pL\pN]+`)
	camelHump  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	nounAffix  = regexp.MustCompile(`^(node|vertex|id)|(node|vertex)?(id|name|key|index|label)?$`)
	columnLike = regexp.MustCompile(`(?i)(^|[^a-z])(id|node|vertex|name|weight|col|column|v\d)s?\d*($|[^a-z])|[a-z](?-i:Id|ID)\d*$`)
	identifier = regexp.MustCompile(`^[\pL_~][\pL\pN_ .()-]*$`)
	// attribute is found in the name of a column that describes an edge, and
	// attributeWord is one word of such a name.
	attribute     = regexp.MustCompile(`(?i)weight|cost|count|value|time|date|type|label|kind|score|distance|length|rating|relation`)
	attributeWord = regexp.MustCompile(`^(weight|cost|count|value|time|timestamp|ts|date|year|at|valid|type|kind|class|category|score|port|line|offset|pos|position|lat|lon|lng)$`)

	sourceWords = []string{"source", "src", "from", "start", "origin"}
	targetWords = []string{"target", "dst", "to", "end", "destination", "dest", "tgt", "trg", "sink"}
	// These come in pairs, and the order of their columns gives the direction. For
	// directedWords, the order here is the usual one.
	directedWords = [][2]string{
		{"subject", "object"}, {"citing", "cited"}, {"caller", "callee"}, {"follower", "followee"},
		{"package", "dependency"}, {"package", "dependson"}, {"follower", "followed"}, {"sub", "obj"},
	}
	pairedWords = slices.Concat([][2]string{{"parent", "child"}}, directedWords, [][2]string{{"predecessor", "successor"}, {"ancestor", "descendant"}})
	parentWords = []string{"parent", "parents", "ppid"}
	// These name a column of what its row's vertex leads to.
	dependencyWords = []string{"dependencies", "dependson", "deps", "requires"}
	needWords       = append([]string{"parentid", "prerequisites", "children", "successors", "reportsto", "managerid"}, dependencyWords...)
	idWords         = []string{"id", "key", "node", "nodeid", "vertex", "vertexid"}
)

// A heading is a column's name, taken apart.
type heading struct {
	name string
	// word is its letters and digits in lower case, and stem that without such as "id".
	word, stem string
	parts      []string
}

func headingsOf(names []string) []heading {
	all := make([]heading, len(names))
	for i, name := range names {
		h := heading{name: name, word: idSpace.ReplaceAllString(strings.ToLower(name), "")}
		if role := neo4jRole.FindStringSubmatch(h.word); role != nil {
			h.word = role[1]
		}
		h.word = notWord.ReplaceAllString(h.word, "")
		h.stem = nounAffix.ReplaceAllString(h.word, "")
		if isIdentifier(name) {
			h.parts = strings.Fields(notWord.ReplaceAllString(strings.ToLower(camelHump.ReplaceAllString(name, "$1 $2")), " "))
		}
		all[i] = h
	}
	return all
}

func (h heading) has(words ...string) bool {
	return slices.ContainsFunc(h.parts, func(part string) bool { return slices.Contains(words, part) })
}

// describes reports whether the column tells of something, and so is not a vertex.
func (h heading) describes() bool { return slices.ContainsFunc(h.parts, attributeWord.MatchString) }

// isLabel reports a name such as Source Label.
func (h heading) isLabel() bool { return len(h.parts) > 1 && h.has("label", "name", "title") }

func (h heading) namesEnd() bool { return h.has(sourceWords...) || h.has(targetWords...) }

// without joins the parts but for some.
func (h heading) without(words ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(h.parts), func(part string) bool { return slices.Contains(words, part) }), "")
}

func where(all []heading, test func(heading) bool) (found []int) {
	for i, h := range all {
		if test(h) {
			found = append(found, i)
		}
	}
	return found
}

// find returns the columns named by the first of the words that any is, as in
// "source", or failing that as in "source_id".
func find(all []heading, words ...string) []int {
	for _, key := range []func(heading) string{func(h heading) string { return h.word }, func(h heading) string { return h.stem }} {
		for _, w := range words {
			if found := where(all, func(h heading) bool { return key(h) == w }); found != nil {
				return found
			}
		}
	}
	return nil
}

// A pair is the columns that their names make the ends of an edge. There are more than
// two if the names do not say which.
type pair struct {
	columns []int
	// sure is set if hardly a graph has vertices of these names.
	sure bool
	// parent is the column of a table such as id, parent_id; or -1.
	parent int
}

// ends returns the likeliest pair.
func ends(all []heading) pair {
	for _, finder := range []func([]heading) []int{neo4jEnds, idEnds, roleEnds, pairedEnds} {
		if found := finder(all); found != nil {
			return pair{found, true, -1}
		}
	}
	for _, finder := range []func([]heading) []int{twinEnds, affixEnds} {
		if found := finder(all); found != nil {
			return pair{found, false, -1}
		}
	}
	return parentEnds(all)
}

func neo4jEnds(all []heading) []int {
	isID := func(h heading) bool {
		return strings.Contains(strings.ToUpper(h.name), "_ID") && strings.Contains(h.name, ":")
	}
	source := where(all, func(h heading) bool { return isID(h) && h.word == "start" })
	target := where(all, func(h heading) bool { return isID(h) && h.word == "end" })
	if len(source) != 1 || len(target) != 1 {
		return nil
	}
	return append(source, target...)
}

// idEnds finds source_id and target_id, or another pair, where each has a label beside it.
func idEnds(all []heading) []int {
	ids := slices.Clone(all)
	for _, i := range where(all, heading.isLabel) {
		ids[i] = heading{}
	}
	if found := roleEnds(ids); found != nil || roleEnds(all) != nil {
		return found
	}
	return pairedEnds(ids)
}

func roleEnds(all []heading) []int {
	source, target := find(all, sourceWords...), find(all, targetWords...)
	if source == nil || target == nil {
		return nil
	}
	return append(source, target...)
}

func pairedEnds(all []heading) []int {
	for _, words := range pairedWords {
		if a, b := find(all, words[0]), find(all, words[1]); a != nil && b != nil {
			return slices.Sorted(slices.Values(append(a, b...)))
		}
	}
	return nil
}

// twinEnds finds Place.id and Place.id.
func twinEnds(all []heading) []int {
	for i, h := range all {
		j := slices.IndexFunc(all[i+1:], func(other heading) bool { return other.name == h.name })
		if j >= 0 && columnLike.MatchString(h.name) {
			return []int{i, i + 1 + j}
		}
	}
	return nil
}

// affixEnds finds from_address and to_address, and fromaddr and toaddr.
func affixEnds(all []heading) []int {
	inRole := func(words []string) []int {
		return where(all, func(h heading) bool { return h.has(words...) && !h.describes() })
	}
	if source, target := inRole(sourceWords), inRole(targetWords); source != nil && target != nil && !slices.Equal(source, target) {
		return append(source, target...)
	}
	for i, h := range all {
		for _, words := range [][2]string{{"from", "to"}, {"source", "target"}, {"src", "dst"}} {
			rest, found := strings.CutPrefix(h.word, words[0])
			if !found || len(h.parts) != 1 || attributeWord.MatchString(rest) {
				continue
			}
			if j := slices.IndexFunc(all, func(other heading) bool { return other.word == words[1]+rest }); j >= 0 {
				return []int{i, j}
			}
		}
	}
	return nil
}

// parentEnds finds id and parent_id, in their order.
func parentEnds(all []heading) pair {
	parents := where(all, func(h heading) bool {
		return h.has(parentWords...) && !h.describes() || slices.Contains(needWords, h.word)
	})
	if ids := where(all, func(h heading) bool { return h.has(parentWords...) && h.has("id") }); len(ids) == 1 {
		parents = ids
	}
	if len(parents) != 1 {
		return pair{parent: -1}
	}
	parent := parents[0]
	rest := all[parent].without(parentWords...)
	plain := slices.Contains([]string{"", "id", "ids"}, rest) || slices.Contains(needWords, rest)
	for _, isOwn := range []func(heading) bool{
		func(h heading) bool { return rest != "" && h.word == rest },
		func(h heading) bool { return h.word == "id" || h.word == "pid" },
		func(h heading) bool { return h.has("id") && (plain || strings.HasSuffix(rest, "id")) },
		func(h heading) bool { return plain && h.parts != nil && !h.describes() },
	} {
		if own := slices.DeleteFunc(where(all, isOwn), func(i int) bool { return i == parent }); len(own) > 0 {
			return pair{[]int{min(own[0], parent), max(own[0], parent)}, false, parent}
		}
	}
	return pair{parent: -1}
}

var numbered = regexp.MustCompile(`(?i)^(|v|x|f|_?c|col|column|field|var|node|vertex|id|name|user|item|gene|protein)[_ .]?([012ab])$`)

// numbersColumns reports whether a row starts as V1 V2 or 0 1 does, after any index.
func numbersColumns(names []string) bool {
	if len(names) > 2 && names[0] == "" {
		names = names[1:]
	}
	if len(names) < 2 {
		return false
	}
	a, b := numbered.FindStringSubmatch(names[0]), numbered.FindStringSubmatch(names[1])
	return a != nil && b != nil && a[1] == b[1] && a[2][0]+1 == b[2][0] && (a[1] != "" || a[2] == "0")
}

// isIdentifier counts the letters itself, since a pattern with a count adds 8 ms to the start of every command.
func isIdentifier(name string) bool {
	const longest = 61
	return utf8.RuneCountInString(name) <= longest && identifier.MatchString(name)
}
