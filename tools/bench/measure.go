package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/label"
)

const (
	checkedPairs = 100_000
	// A time is the least of some runs, or of as many as fit in patience.
	runs     = 5
	patience = 5 * time.Second
)

// A rival's fields are 0 where it was not measured.
type rival struct{ meanBits, longestBits, buildSeconds, queryNanos float64 }

type result struct {
	name string
	archive.Info
	overhead, encodeSeconds, peakMiB float64
	pairsPerSecond                   float64
	queryNanos                       [mixes]float64
	roaring, search                  rival
	peers                            []peerResult
}

func fastest(work func() error) (seconds float64, err error) {
	seconds = math.Inf(1)
	for start, i := time.Now(), 0; i < runs && err == nil && time.Since(start) < patience; i++ {
		begin := time.Now()
		err = work()
		seconds = min(seconds, time.Since(begin).Seconds())
	}
	return seconds, err
}

func (b bench) measure(ctx context.Context, file string) (r result, err error) {
	r.name = filepath.Base(file)
	for _, extension := range []string{".gz", ".txt", ".d6", ".col", ".clq"} {
		r.name = strings.TrimSuffix(r.name, extension)
	}
	out := filepath.Join(b.dir, "g.labels")
	r.encodeSeconds, err = fastest(func() error {
		peak, err := peakMiB(b.program, "encode", file, "-o", out, "--relation", b.relation.String())
		r.peakMiB = max(r.peakMiB, peak)
		return err
	})
	if err != nil {
		return r, err
	}
	a, err := archive.Open(ctx, out)
	if err != nil {
		return r, err
	}
	defer a.Close()
	g, err := graph.Read(ctx, []string{file}, graph.Options{})
	r.Info = a.Info()
	if err != nil || g.N == 0 {
		return r, err
	}
	sample, err := oracle.Sample(ctx, g, b.relation, checkedPairs, 1)
	if err != nil {
		return r, err
	}
	for _, p := range sample {
		if got, err := a.Query(ctx, p.U, p.V); got != p.Want || err != nil {
			return r, fmt.Errorf("vertices %d and %d: %v, %w; a search gives %v", p.U, p.V, got, err, p.Want)
		}
	}
	rest := r.ArchiveBytes
	err = a.Each(ctx, func(name string, l []byte) error {
		rest -= int64(len(name) + len(l))
		return nil
	})
	r.overhead = float64(rest) / float64(g.N)
	if err != nil {
		return r, err
	}

	all := drawMixes(g)
	for i := range all {
		if r.queryNanos[i], err = all[i].time(ctx, a); err != nil {
			return r, err
		}
	}
	if r.peers, err = b.runPeers(g, all); err != nil {
		return r, err
	}
	pairs, answers := all[uniform].pairs, all[uniform].answers
	if r.pairsPerSecond, err = b.byName(out, g, pairs, answers); err != nil || b.relation != label.Reach {
		return r, err
	}
	if r.search, err = plainSearch(g, pairs, answers); err == nil {
		r.roaring, err = roaringRows(g, pairs, answers)
	}
	return r, err
}

// byName times query --pairs, from the start of its process to the end.
func (b bench) byName(archive string, g *graph.Graph, pairs [][2]int32, answers []label.Answer) (perSecond float64, err error) {
	const repeats = 3
	var text, want []byte
	for i, p := range pairs {
		text = append(g.Names.Append(append(g.Names.Append(text, int(p[0])), '\t'), int(p[1])), '\n')
		want = append(append(want, answers[i].String()...), '\n')
	}
	file := filepath.Join(b.dir, "pairs.tsv")
	if err := os.WriteFile(file, bytes.Repeat(text, repeats), 0o600); err != nil {
		return 0, err
	}
	var got []byte
	seconds, err := fastest(func() (err error) {
		got, err = command(b.program, "query", archive, "--pairs", file)
		return err
	})
	if err == nil && !bytes.Equal(got, bytes.Repeat(want, repeats)) {
		err = errors.New("the answers by name are not those by number")
	}
	return repeats * timedPairs / seconds, err
}

// peakMiB runs a command and returns its resident high-water mark, where Linux
// shows one. The figure from wait4 would count this process's own memory too.
func peakMiB(name string, args ...string) (float64, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for peak := 0.0; ; {
		select {
		case err := <-done:
			if err != nil {
				return 0, fmt.Errorf("%w: %s", err, &stderr)
			}
			return peak / 1024, nil
		case <-time.After(10 * time.Millisecond):
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			_, field, _ := bytes.Cut(status, []byte("VmHWM:"))
			_, _ = fmt.Sscan(string(field), &peak) // Without one, the last stands.
		}
	}
}
