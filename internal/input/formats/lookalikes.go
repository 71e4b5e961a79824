package formats

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// This file knows the formats that would pass for an edge list.

// wordsOf yields the words of each line of the head that has any.
func wordsOf(in *input) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for line := range bytes.Lines(in.head) {
			if words := strings.Fields(string(line)); len(words) > 0 && !yield(words) {
				return
			}
		}
	}
}

// looksLikeTGF tests for vertices with their labels, a lone #, and edges among those vertices.
func looksLikeTGF(in *input) bool {
	if !bytes.Contains(in.head, []byte("\n#\n")) && !bytes.Contains(in.head, []byte("\n# \n")) {
		return in.extension() == ".tgf"
	}
	labels, edges := map[string]string{}, -1
	for words := range wordsOf(in) {
		_, hasFirst := labels[words[0]]
		_, hasSecond := labels[words[min(1, len(words)-1)]]
		switch {
		case edges < 0 && len(words) == 1 && words[0] == "#":
			edges = 0
		case edges < 0 && !hasFirst && words[0][0] != '#':
			labels[words[0]] = strings.Join(words[1:], " ")
		case edges >= 0 && hasFirst && hasSecond:
			edges++
		default:
			return false
		}
	}
	for id, label := range labels {
		if _, isVertex := labels[label]; isVertex && label != id {
			return false
		}
	}
	return edges > 0
}

// looksLikeLGL tests for lines such as "# a", each above a's neighbours and their weights.
func looksLikeLGL(in *input) bool {
	heads, neighbours, head := map[string]bool{}, map[string]bool{}, ""
	for words := range wordsOf(in) {
		_, notWeight := strconv.ParseFloat(words[len(words)-1], 64)
		switch {
		case len(words) == 2 && words[0] == "#":
			head, heads[words[1]] = words[1], true
		case head == "" || len(words) > 2 || len(words) == 2 && notWeight != nil || words[0] == head && in.extension() != ".lgl":
			return false
		default:
			neighbours[words[0]] = true
		}
	}
	for name := range heads {
		if neighbours[name] && len(heads) > 1 {
			return true
		}
	}
	return len(heads) > 0 && in.extension() == ".lgl"
}

// looksLikeMultiline tests for NetworkX's vertex and degree, and then a line for each successor.
func looksLikeMultiline(in *input) bool {
	due, successors := 0, 0
	for words := range wordsOf(in) {
		switch {
		case words[0][0] == '#':
		case due > 0 && (len(words) == 1 || words[1][0] == '{'):
			due--
			successors++
		case due > 0 || len(words) != 2 || !isNumber(words[1]):
			return false
		default:
			due, _ = strconv.Atoi(words[1]) // One too large gives the largest.
		}
	}
	return successors > 0 && (due == 0 || !in.whole)
}

// looksLikeMETIS tests for a line of counts, and then rows that mirror each other:
// row i lists j exactly when row j lists i.
func looksLikeMETIS(in *input) bool {
	extension := in.extension()
	var rows [][]int
	entries := 0
	for line := range bytes.Lines(in.head) {
		if line[0] == '%' {
			continue
		}
		row := []int{}
		for _, f := range bytes.Fields(line) {
			x, err := strconv.Atoi(string(f))
			if err != nil {
				return false
			}
			row = append(row, x)
		}
		if len(rows) > 0 {
			slices.Sort(row)
		}
		rows, entries = append(rows, row), entries+len(row)
		if len(rows) == 1 && (len(row) < 2 || len(row) > 4) {
			return false
		}
	}
	if len(rows) < 2 {
		return false
	}
	n, m := rows[0][0], rows[0][1]
	// With weights, the rows cannot be checked so; the name has to do.
	if extension == ".metis" || extension == ".graph" && slices.ContainsFunc(rows[1:], func(r []int) bool { return len(r) > 0 && len(r) != len(rows[0]) }) {
		return true
	}
	mirrored := 0
	for i, row := range rows[1:] {
		for _, j := range row {
			if j < 1 || j > n || j == i+1 {
				return false
			} else if j < len(rows) {
				if _, found := slices.BinarySearch(rows[j], i+1); !found {
					return false
				}
				mirrored++
			}
		}
	}
	return mirrored > 2 && (!in.whole || entries-len(rows[0]) == 2*m)
}
