// Package readers_test holds the readers in Go, Python and JavaScript to one set of vectors.
package readers_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

var update = flag.Bool("update", false, "write clients/vectors.json again")

const (
	clients = "../../../clients"
	failure = "error"
)

// vectors are described in docs/readers.md.
type vectors struct {
	Archives []sound     `json:"archives"`
	Damaged  []damaged   `json:"damaged"`
	Tokens   [][3]string `json:"tokens"`
}

type sound struct {
	File     string            `json:"file"`
	Relation label.Relation    `json:"relation"`
	Vertices int               `json:"vertices"`
	Pairs    [][3]string       `json:"pairs"`
	Tokens   map[string]string `json:"tokens"`
	Unknown  []string          `json:"unknown"`
	Paths    []route           `json:"paths,omitempty"`
}

// A route has no names if there is no path.
type route struct {
	From  string   `json:"from"`
	To    string   `json:"to"`
	Names []string `json:"names"`
}

type damaged struct {
	File  string   `json:"file"`
	Size  *int     `json:"size,omitempty"`
	Patch [][2]int `json:"patch,omitempty"`
	Name  string   `json:"name"`
	// To is set if it is the path from Name that must be refused.
	To string `json:"to,omitempty"`
}

func (d damaged) apply(file []byte) []byte {
	file = append(slices.Clone(file), 0)[:len(file)]
	for _, p := range d.Patch {
		file[p[0]] = byte(p[1])
	}
	if d.Size != nil {
		return file[:*d.Size]
	}
	return file
}

// add takes its answers from a plain search of the graph. file is as the vectors name it.
func (v *vectors) add(t *testing.T, path, file string, g *graph.Graph, pairs int) {
	ctx, stored := t.Context(), testbed.Must(os.ReadFile(path))
	a := testbed.Must(archive.OpenBytes(ctx, stored))
	name := func(u int) string { return string(g.Names.Append(nil, u)) }
	token := func(u int) string { return testbed.Must(a.Token(ctx, u)) }
	s := sound{File: file, Relation: a.Info().Relation, Vertices: g.N, Tokens: map[string]string{}, Unknown: []string{"", "00", "99999999999", name(g.N/2) + "!", "\U0010FFFF"}}
	sample := testbed.Must(oracle.Sample(ctx, g, s.Relation, pairs, 1))
	for i, p := range sample {
		s.Pairs = append(s.Pairs, [3]string{name(p.U), name(p.V), p.Want.String()})
		if i%20 == 0 {
			s.Tokens[name(p.U)] = token(p.U)
			v.Tokens = append(v.Tokens, [3]string{token(p.U), token(p.V), p.Want.String()})
		}
	}
	if a.Info().EdgeBytes > 0 {
		sides := oracle.SidesUnder(g, s.Relation)
		for _, p := range sample[:min(len(sample), 100)] {
			s.Paths = append(s.Paths, route{name(p.U), name(p.V), oracle.Path(g.Names, sides, p.U, p.V)})
		}
		v.damageEdges(t, stored, file, a.Info(), slices.MaxFunc(s.Paths, func(x, y route) int { return len(x.Names) - len(y.Names) }))
	}
	v.Archives = append(v.Archives, s)
	v.damageTokens(a.Info(), testbed.Must(a.Label(ctx, sample[0].U)))
	v.damageArchive(t, stored, file, name(g.N-1))
}

// damageTokens also makes some whose checksums hold, and whose labels are malformed.
func (v *vectors) damageTokens(info archive.Info, l []byte) {
	good := label.Token(info.Relation, info.Fingerprint, l)
	bad := []string{good[:len(good)-1], good[:20] + string(good[20]^1) + good[21:], "rl3" + good[3:], "rl" + string('1'+'2'-good[2]) + good[3:], label.Token(info.Relation, info.Fingerprint+1, l)}
	for _, malformed := range [][]byte{nil, l[:1], l[:len(l)-1], append(slices.Clone(l), 0x80)} {
		if _, err := label.Measure(malformed); err != nil {
			bad = append(bad, label.Token(info.Relation, info.Fingerprint, malformed))
		}
	}
	for _, token := range bad {
		v.Tokens = append(v.Tokens, [3]string{token, good, failure})
	}
}

// damageArchive alters the way to the last vertex, whose label ends the file.
func (v *vectors) damageArchive(t *testing.T, stored []byte, file, last string) {
	const sumAt, relationAt, shiftAt, verticesAt = 12, 92, 93, 32
	rootEnd := 96 + int(stored[95]) + int(binary.LittleEndian.Uint32(stored[88:]))
	directoriesEnd := int(binary.LittleEndian.Uint64(stored[72:]))
	for _, size := range []int{0, 50, len(stored) - 1, len(stored) + 1} {
		v.Damaged = append(v.Damaged, damaged{File: file, Size: &size, Name: last})
	}
	for _, at := range []int{0, 8, 24, rootEnd - 1, directoriesEnd - 1, len(stored) - 1} {
		v.Damaged = append(v.Damaged, damaged{File: file, Patch: [][2]int{{at, int(stored[at] ^ 4)}}, Name: last})
	}
	// These have the header's checksum made again, so that only the fields' sense is at fault.
	for _, p := range [][2]int{{relationAt, 3}, {shiftAt, 11}, {verticesAt + 3, 1}, {verticesAt, int(stored[verticesAt] + 1)}} {
		d := damaged{File: file, Patch: [][2]int{p}, Name: last}
		sum := crc32.Checksum(d.apply(stored)[16:rootEnd], crc32.MakeTable(crc32.Castagnoli))
		for i, b := range binary.LittleEndian.AppendUint32(nil, sum) {
			d.Patch = append(d.Patch, [2]int{sumAt + i, int(b)})
		}
		if refuses(t, stored, d) {
			v.Damaged = append(v.Damaged, d)
		}
	}
}

// damageEdges alters the header, the root, the directory, the page head and the records of edges that fit one chunk.
func (v *vectors) damageEdges(t *testing.T, stored []byte, file string, info archive.Info, longest route) {
	start := int(binary.LittleEndian.Uint64(stored[72:])) + int(binary.LittleEndian.Uint32(stored[80:]))
	rootEnd := 96 + int(binary.LittleEndian.Uint32(stored[start+88:]))
	directoriesEnd := int(binary.LittleEndian.Uint64(stored[start+72:]))
	if info.EdgeBytes > 8<<10 {
		return
	}
	for _, at := range []int{0, 8, 12, 32, rootEnd - 1, directoriesEnd - 1, directoriesEnd + 2, int(info.EdgeBytes) - 1} {
		d := damaged{File: file, Patch: [][2]int{{start + at, int(stored[start+at] ^ 2)}}, Name: longest.From, To: longest.To}
		if !refuses(t, stored, d) {
			t.Errorf("%+v is taken for sound", d)
		}
		v.Damaged = append(v.Damaged, d)
	}
	// The version is under no checksum.
	v.Damaged = append(v.Damaged, damaged{File: file, Patch: [][2]int{{8, 2}}, Name: longest.From, To: longest.To})
}

func refuses(t *testing.T, stored []byte, d damaged) bool {
	a, err := archive.OpenBytes(t.Context(), d.apply(stored))
	if err == nil && d.To != "" {
		_, err = a.Path(t.Context(), d.Name, d.To)
	} else if err == nil {
		_, err = a.Ask(t.Context(), d.Name, d.Name)
	}
	return errors.Is(err, archive.ErrDamaged) || errors.Is(err, archive.ErrFormat)
}

// storedVectors are of the archives that every release must open.
func storedVectors(t *testing.T, pairs int, fileOf func(path string) string) (v vectors) {
	for _, path := range testbed.Must(filepath.Glob("../../../cmd/reachlabel/testdata/format?/archives/*.labels")) {
		name := strings.SplitN(strings.TrimSuffix(filepath.Base(path), ".labels"), "-", 3)[2]
		v.add(t, path, fileOf(path), testbed.Must(graph.Read(t.Context(), []string{filepath.Join(path, "../../graphs", name)}, graph.Options{})), pairs)
	}
	random := rand.New(rand.NewPCG(1, 1))
	// One kind's damage is much like another's, so a share of it will do.
	v.Damaged = slices.DeleteFunc(v.Damaged, func(d damaged) bool { return d.To == "" && random.IntN(4) > 0 })
	return v
}

// text has a vector a line.
func (v vectors) text() []byte {
	return []byte(strings.NewReplacer(`{"file"`, "\n"+`{"file"`, `["rl`, "\n"+`["rl`).Replace(string(testbed.Must(json.Marshal(v)))) + "\n")
}

func TestTheVectorsAreThoseOfAPlainSearch(t *testing.T) {
	path := filepath.Join(clients, "vectors.json")
	want := storedVectors(t, 60, func(path string) string { return filepath.ToSlash(testbed.Must(filepath.Rel(clients, path))) }).text()
	if *update {
		testbed.NoError(t, os.WriteFile(path, want, 0o600))
	}
	if !bytes.Equal(testbed.Must(os.ReadFile(path)), want) {
		t.Error("clients/vectors.json is out of date: run this test with -update")
	}
}

func TestGo(t *testing.T) {
	var v vectors
	testbed.NoError(t, json.Unmarshal(testbed.Must(os.ReadFile(filepath.Join(clients, "vectors.json"))), &v))
	ctx, read := t.Context(), func(file string) []byte { return testbed.Must(os.ReadFile(filepath.Join(clients, file))) }
	for _, s := range v.Archives {
		a := testbed.Must(archive.OpenBytes(ctx, read(s.File)))
		for _, p := range s.Pairs {
			if got, err := a.Ask(ctx, p[0], p[1]); err != nil || got.String() != p[2] {
				t.Errorf("%s, %q: %v, %v", s.File, p, got, err)
			}
		}
		for _, p := range s.Paths {
			if got, err := a.Path(ctx, p.From, p.To); err != nil || !slices.Equal(got, p.Names) {
				t.Errorf("%s, %q: %q, %v", s.File, p, got, err)
			}
		}
		for _, name := range s.Unknown {
			if _, err := a.Lookup(ctx, name); !errors.Is(err, archive.ErrUnknownVertex) {
				t.Errorf("%s, %q: %v", s.File, name, err)
			}
		}
	}
	for _, d := range v.Damaged {
		if !refuses(t, read(d.File), d) {
			t.Errorf("%+v is taken for sound", d)
		}
	}
	for _, p := range v.Tokens {
		if got, err := label.DecodeTokens(p[0], p[1]); (err != nil) != (p[2] == failure) || err == nil && got.String() != p[2] {
			t.Errorf("%q: %v, %v", p, got, err)
		}
	}
}
