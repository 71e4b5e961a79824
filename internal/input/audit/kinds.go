package audit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// Kinds counts the edges of each kind, such as each predicate.
type Kinds map[string]*int64

// maxKinds are counted exactly. They are the first in byte order, and not the first that
// were seen, so the counts do not depend on how the input was cut.
const maxKinds = 4096

// SeeKind counts an edge under the kind that a column gives it.
func (a *Auditor) SeeKind(column string, kind []byte) {
	if len(kind) > 0 {
		a.See(Kind, []byte(column))
		a.addKind(FromWestern(kind), 1)
	}
}

func (c *Census) addKind(kind []byte, edges int64) {
	if c.Kinds == nil {
		c.Kinds = &Kinds{}
	}
	all := *c.Kinds
	if count := all[string(kind)]; count != nil {
		*count += edges
		return
	}
	all[string(kind)] = new(edges)
	if len(all) == 2*maxKinds {
		last := all.counted()[maxKinds-1]
		maps.DeleteFunc(all, func(kind string, _ *int64) bool { return kind > last })
	}
}

func (k Kinds) counted() []string { return slices.Sorted(maps.Keys(k))[:min(len(k), maxKinds)] }

func mixedKinds(c *Census) finding {
	const shown = 3
	if c.Kinds == nil || len(*c.Kinds) < 2 {
		return finding{}
	}
	edges, kinds := *c.Kinds, c.Kinds.counted()
	slices.SortStableFunc(kinds, func(a, b string) int { return cmp.Compare(*edges[b], *edges[a]) })
	var commonest []string
	for _, kind := range kinds[:min(len(kinds), shown)] {
		commonest = append(commonest, fmt.Sprintf("--where %s keeps %d", blame.Argument(c.Seen[Kind].Text+"="+kind), *edges[kind]))
	}
	number := fmt.Sprint(len(kinds))
	if len(kinds) == maxKinds {
		number = "at least " + number
	}
	const doubt = "%d edges of %s kinds are read as one relation: pass --where for each kind that counts. Of the commonest, %s"
	return finding{sign: Kind, text: fmt.Sprintf(doubt, c.Count(Kind), number, strings.Join(commonest, "; "))}
}
