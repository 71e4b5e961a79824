package table

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// row makes the edges of a row that has the table's shape.
func (p *Parser) row(fields [][]byte) error {
	l := p.layout
	p.rows++
	if l.Filters != nil && !p.keeps(fields) {
		p.filtered++
		return nil
	}
	u, v := l.cell(fields, l.Source), l.cell(fields, l.Target)
	if l.isVertex != nil {
		return p.ask(u, v)
	}
	if p.split.Kind == record.Literal {
		p.audit.See(audit.Literal, nil)
	}
	if len(u)+len(v) == 0 {
		p.audit.See(audit.NoEnds, bytes.Join(fields, []byte(" ")))
		return nil
	}
	if l.Guessed && (l.isEndName(u) || l.isEndName(v)) {
		p.audit.See(audit.HeaderName, []byte(l.nameOf(l.Source)+" "+l.nameOf(l.Target)))
	}
	for _, key := range p.split.Others {
		if len(u) == 0 || len(v) == 0 || hasMeaning(key) {
			p.audit.See(audit.NewKey, []byte(key))
		}
	}
	if l.BareNulls {
		u, v = p.unlessBareNull(u, l.Source), p.unlessBareNull(v, l.Target)
	}
	if l.Separator != 0 || l.Types != nil || l.Watches != nil {
		return p.join(u, v, fields)
	}
	// Most tables come this way, which the lists of join would slow by a tenth.
	u, err := p.audit.Name(u, audit.Source)
	if err != nil {
		return err
	}
	if v, err = p.audit.Name(v, audit.Target); err != nil {
		return err
	}
	return p.edge(u, v, p.audit.Line)
}

// keeps is Keeps, and notes the values that it meets.
func (p *Parser) keeps(fields [][]byte) bool {
	kept, place := true, 0
	for _, f := range p.layout.Filters {
		kept = p.audit.Match(place, f.match(p.layout.cell(fields, f.Column))) && kept
		place += len(f.Values)
	}
	return kept
}

func (l *Layout) isEndName(name []byte) bool {
	return len(name) > 0 && !l.ListsVertices() && (string(name) == l.nameOf(l.Source) || string(name) == l.nameOf(l.Target))
}

func (p *Parser) unlessBareNull(cell []byte, column int) []byte {
	if len(cell) == 0 || p.split.Quoted(column) || !audit.IsMarker(cell, audit.InPrint) {
		return cell
	}
	p.audit.See(audit.Null, cell)
	return nil
}

// maxProduct bounds the edges of a row that has a list at both ends.
const maxProduct = 1 << 20

// join makes an edge from each vertex of one cell to each of another.
func (p *Parser) join(u, v []byte, fields [][]byte) error {
	sources, err := p.vertices(u, audit.Source, fields)
	if err != nil {
		return err
	}
	targets, err := p.vertices(v, audit.Target, fields)
	if err != nil {
		return err
	}
	if min(len(sources), len(targets)) > 1 && len(sources)*len(targets) > maxProduct {
		return errors.New("the two lists of this row make more than 2^20 edges")
	}
	bothWays := p.watch(fields, len(sources[0]) > 0 && len(targets[0]) > 0)
	for _, u := range sources {
		for i := 0; i < len(targets) && err == nil; i++ {
			err = p.edge(u, targets[i], p.audit.Line)
			if bothWays && err == nil {
				err = p.edge(targets[i], u, p.audit.Line)
			}
		}
	}
	return err
}

// vertices returns those of a cell, or one that is empty.
func (p *Parser) vertices(cell []byte, side int, fields [][]byte) (names [][]byte, err error) {
	names = p.layout.items(p.names[side][:0], cell)
	if len(names) == 0 {
		names = append(names, nil)
	}
	p.names[side] = names
	for i := 0; i < len(names) && err == nil; i++ {
		if p.layout.Keys != nil && p.layout.OnlyBracketed && bytes.HasPrefix(names[i], []byte("{")) {
			if names[i], err = p.member(names[i], side); err != nil {
				return nil, err
			}
		}
		names[i], err = p.audit.Name(names[i], side)
		if p.layout.Types != nil && len(names[i]) > 0 {
			names[i] = audit.FromWestern(p.layout.Types[side].before(names[i], fields))
			err = audit.CheckName(names[i])
		}
	}
	return names, err
}

// member returns the name of an object in a list. It has the key that names the row's other end.
func (p *Parser) member(object []byte, side int) ([]byte, error) {
	ends := [2]int{p.layout.Source, p.layout.Target}
	key := func(side int) string {
		path := p.layout.nameOf(ends[side])
		return path[strings.LastIndexByte(path, '.')+1:]
	}
	if record.Nests(object, key(side)) {
		p.audit.See(audit.Nested, []byte(key(side)))
	}
	return record.Member(object, key(1-side), "id", "name")
}

// watch notes what a row's other columns say, and reports whether to add its edge both ways.
func (p *Parser) watch(fields [][]byte, isEdge bool) (bothWays bool) {
	for i := range p.layout.Watches {
		w := &p.layout.Watches[i]
		switch value := p.layout.cell(fields, w.Column); {
		case w.Sign == audit.Kind && isEdge:
			p.audit.SeeKind(w.Advice, value)
		case w.Sign != audit.Kind && w.matches(value):
			p.audit.See(w.Sign, []byte(w.Advice))
			bothWays = bothWays || w.Sign == audit.BothWays && !p.layout.AsWritten
		}
	}
	return bothWays
}

// successors makes the edges of a row of an adjacency list.
func (p *Parser) successors(fields [][]byte) error {
	if len(fields) == 1 && record.IsFooter(fields[0]) {
		p.audit.See(audit.Rule, nil)
		return nil
	}
	p.rows++
	u, rest := fields[0], fields[1:]
	if len(rest) > 0 && slices.Contains(arrows, string(rest[0])) {
		rest = rest[1:]
	} else {
		u = bytes.TrimSuffix(u, []byte(":"))
	}
	if len(u) == 0 {
		return errors.New("the row does not start with a vertex")
	}
	u, err := p.audit.Name(u, audit.Source)
	if len(rest) == 0 && err == nil && p.layout.isVertex == nil {
		return p.edge(u, nil, p.audit.Line)
	}
	for i := 0; i < len(rest) && err == nil; i++ {
		cell := rest[i]
		if !p.layout.HasMark() && i+1 < len(rest) {
			cell = bytes.TrimSuffix(cell, []byte(","))
		} else if string(cell) == `\` {
			return errors.New(`the line is continued with \: if these are the rules of make, pass --format make`)
		}
		var targets [][]byte
		targets, err = p.vertices(cell, audit.Target, nil)
		for j := 0; j < len(targets) && err == nil; j++ {
			err = p.edge(u, targets[j], p.audit.Line)
		}
	}
	return err
}

// Add puts an edge in a batch. Either end may be empty.
func Add(batch *builder.Batch, u, v []byte, undirected bool) {
	if len(u) == 0 {
		u = v
	}
	if len(v) == 0 {
		v = u
	}
	if len(u) == 0 {
		return
	}
	batch.Add(u, v)
	if undirected {
		batch.Add(v, u)
	}
}
