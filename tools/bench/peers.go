package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/reachlabel/reachlabel/graph"
)

const peerUsage = `a ` + "`program`" + ` that runs other methods. It is given three files: the number of vertices and then
the edges; and the uniform and the related pairs, each with 1 or 0 for its answer. For each method
it prints a line: name, mean bits, seconds to build, and ns a query on the two mixes`

type peerResult struct {
	name                   string
	meanBits, buildSeconds float64
	queryNanos             [mixes]float64
}

func (b bench) runPeers(g *graph.Graph, all [mixes]mix) (results []peerResult, err error) {
	if *peer == "" {
		return nil, nil
	}
	edges := fmt.Appendln(nil, g.N)
	var space []uint32
	for u := range g.N {
		for _, v := range g.Successors(u, &space) {
			edges = fmt.Appendln(edges, u, v)
		}
	}
	var files []string
	for i, text := range [][]byte{edges, all[uniform].text(), all[related].text()} {
		files = append(files, filepath.Join(b.dir, fmt.Sprint("peer-", i)))
		if err := os.WriteFile(files[i], text, 0o600); err != nil {
			return nil, err
		}
	}
	text, err := command(*peer, files...)
	for line := range strings.Lines(string(text)) {
		var r peerResult
		if _, err := fmt.Sscan(line, &r.name, &r.meanBits, &r.buildSeconds, &r.queryNanos[uniform], &r.queryNanos[related]); err != nil {
			return nil, fmt.Errorf("the peer printed %q", line)
		}
		results = append(results, r)
	}
	return results, err
}
