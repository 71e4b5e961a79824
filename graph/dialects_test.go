package graph_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

// A writer puts one random graph in one random dialect.
type writer struct {
	*rand.Rand
	numeric bool
	// rows has the edges, and each root with an empty target.
	rows [][2]string
	// tidy is cleared by any choice that a careful reader could doubt.
	tidy bool
}

func pick[T any](w *writer, choices ...T) T { return choices[w.IntN(len(choices))] }

// untidy reports true so often in ten, and notes it.
func (w *writer) untidy(often int) bool {
	chosen := w.IntN(10) < often
	w.tidy = w.tidy && !chosen
	return chosen
}

// newWriter makes a connected graph, so that no edge stands apart.
func newWriter(seed uint64) *writer {
	w := &writer{Rand: rand.New(rand.NewPCG(seed, 14)), tidy: true}
	shape := pick(w, "%d", "%d", "%040x", "GO:%07d", "pkg/%s", "%s", "café_%s", "The %s")
	w.numeric = shape == "%d"
	names := make([]string, pick(w, 4, 9, 60, 1500))
	for i, v := range w.Perm(len(names)) {
		names[i] = fmt.Sprintf(shape, 1000+37*v)
		if strings.Contains(shape, "%s") {
			names[i] = fmt.Sprintf(shape, strings.Map(func(c rune) rune { return c - '0' + 'k' }, fmt.Sprint(100+v)))
		}
	}
	w.rows = [][2]string{{names[0], ""}}
	for i := 1; i < len(names); i++ {
		for range 1 + w.IntN(2) {
			w.rows = append(w.rows, [2]string{names[i], names[w.IntN(i)]})
		}
	}
	w.Shuffle(len(w.rows), func(i, j int) { w.rows[i], w.rows[j] = w.rows[j], w.rows[i] })
	return w
}

// cells returns the table, with or without a header, an index, weights and nulls.
func (w *writer) cells(headed, mayBeEmpty bool) (table [][]string) {
	null, weighted, float, indexed := "", w.IntN(3) == 0, w.numeric && w.IntN(4) == 0, w.untidy(1)
	if !mayBeEmpty || w.IntN(2) == 0 {
		null = pick(w, "NULL", "NA", "NaN", "null", `\N`)
		w.tidy = w.tidy && (w.numeric || null == `\N`)
	}
	add := func(index string, row [2]string, weight string) {
		line := row[:]
		if weighted {
			line = append(line, weight)
		}
		if indexed {
			line = append([]string{index}, line...)
		}
		table = append(table, line)
	}
	if headed && w.untidy(2) {
		add("n", pick(w, [2]string{"u", "v"}, [2]string{"thing", "above"}, [2]string{"V1", "V2"}), "weight")
	} else if headed {
		add("n", pick(w, [2]string{"source", "target"}, [2]string{"id", "parent_id"}, [2]string{"FromKey", "ToKey"}, [2]string{"child", "parent"}), "weight")
	}
	for i, row := range w.rows {
		if row[1] == "" {
			row[1] = null
		} else if float {
			row[1] += ".0"
		}
		add(fmt.Sprint(i), row, fmt.Sprintf("%.2f", w.Float64()))
	}
	return table
}

func joined(table [][]string, before, between, after string, quote func(string) string) string {
	var text strings.Builder
	for _, row := range table {
		cells := slices.Clone(row)
		for i := range cells {
			cells[i] = quote(cells[i])
		}
		text.WriteString(before + strings.Join(cells, between) + after + "\n")
	}
	return text.String()
}

func (w *writer) delimited() string {
	delimiter, always := pick(w, ",", "\t", ";", "|", " "), w.IntN(4) == 0
	return pick(w, "", "", "# an export\n", "\ufeff") + joined(w.cells(w.IntN(3) > 0, delimiter != " "), "", delimiter, pick(w, "", "", "\r"), func(cell string) string {
		if always || strings.Contains(cell, " ") {
			return `"` + cell + `"`
		}
		return cell
	})
}

func (w *writer) printed() string {
	table := w.cells(true, true)
	pad := func(cell string) string { return fmt.Sprintf("%-42s", cell) }
	dashes := [][]string{slices.Repeat([]string{strings.Repeat("-", 42)}, len(table[0]))}
	style := pick(w, [4]string{" ", " | ", "", "-+-"}, [4]string{"| ", " | ", " |", "-+-"}, [4]string{"│ ", " │ ", " │", "─┼─"}, [4]string{"", "  ", "", "  "})
	line := func(rows [][]string) string { return joined(rows, style[0], style[1], style[2], pad) }
	return line(table[:1]) + joined(dashes, "", style[3], "", pad) + line(table[1:]) + pick(w, "", fmt.Sprintf("(%d rows)\n", len(w.rows)))
}

func (w *writer) tuples() string {
	return joined(w.cells(false, false), "(", ", ", pick(w, ")", "),"), func(cell string) string {
		if w.numeric {
			return cell
		}
		return "'" + cell + "'"
	})
}

func (w *writer) successors() (vertices []string, lists map[string][]string) {
	lists = map[string][]string{}
	for _, row := range w.rows {
		lists[row[0]] = append(lists[row[0]], row[1]) // A root's is empty.
	}
	return slices.Sorted(maps.Keys(lists)), lists
}

func (w *writer) lists() string {
	vertices, lists := w.successors()
	style := pick(w, [3]string{"\t[", ", ", "]"}, [3]string{"\t{", ",", "}"}, [3]string{"\t", ",", ""}, [3]string{"\t", "|", ""})
	w.tidy = w.tidy && style[2] != ""
	text := pick(w, "", "id\tparents\n")
	for _, u := range vertices {
		text += u + style[0] + strings.Join(lists[u], style[1]) + style[2] + "\n"
	}
	return text
}

func (w *writer) document() string {
	quoted := func(name string) string { return string(testbed.Must(json.Marshal(name))) }
	style := pick(w,
		[4]string{"", `{"source":%s,"target":%s}`, "\n", "\n"},
		[4]string{"[\n", "[%s, %s]", ",\n", "]"},
		[4]string{`{"links":[`, `{"target":%[2]s,"source":%[1]s}`, ",", "]}"},
		[4]string{"digraph {\n", "%s -> %s", pick(w, ";", "\n"), "}"},
	)
	var edges []string
	for _, row := range w.rows {
		edges = append(edges, fmt.Sprintf(style[1], quoted(row[0]), quoted(row[1])))
	}
	return style[0] + strings.Join(edges, style[2]) + style[3]
}

// TestRandomDialects allows a message, but no other graph without one. A tidy file gets none.
func TestRandomDialects(t *testing.T) {
	const seeds = 600
	tidy := 0
	for seed := range uint64(seeds) {
		w := newWriter(seed)
		text := pick(w, w.delimited, w.delimited, w.delimited, w.printed, w.tuples, w.lists, w.document)()
		if legacy, err := charmap.Windows1252.NewEncoder().String(text); err == nil && legacy != text && w.untidy(3) {
			text = legacy
		}
		want := map[string]bool{}
		for _, row := range w.rows {
			want[row[0]+">"+row[1]] = true
		}
		maps.DeleteFunc(want, func(edge string, _ bool) bool { return strings.HasSuffix(edge, ">") })

		g, err := graph.ReadFrom(t.Context(), "g", strings.NewReader(text), graph.Options{})
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(g.Origin.Warnings, "\n")
		}
		got := strings.Split(describe(g, err), "|")
		slices.Sort(got)
		if same := slices.Equal(got, slices.Sorted(maps.Keys(want))); said == "" && !same || said != "" && w.tidy {
			t.Errorf("seed %d: %.200q\n said %q, and gave %.200s", seed, text, said, strings.Join(got, "|"))
		}
		if w.tidy {
			tidy++
		}
	}
	if tidy < seeds/3 {
		t.Errorf("only %d files were tidy", tidy)
	}
}
