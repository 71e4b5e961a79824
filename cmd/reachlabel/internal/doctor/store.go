package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// An access says which roles do each thing to some objects.
type access struct{ get, put, remove, abort []string }

// folders are those of a store.
var folders = []struct {
	name string
	access
}{
	{"jobs", access{get: []string{coordinator, submit}, put: []string{coordinator, submit}, remove: []string{submit}}},
	{"open", access{put: []string{coordinator, submit}, remove: []string{coordinator}}},
	{"status", access{get: []string{coordinator}, put: []string{coordinator}}},
	{"blocks", access{get: Roles, put: Roles, remove: Roles, abort: Roles}},
	{"archives", access{get: []string{coordinator}, put: []string{worker, coordinator}, abort: []string{coordinator}}},
}

// probeName has a dot, so that no coordinator takes it for a job.
func probeName() string { return "doctor-" + rand.Text() + ".probe" }

func (c *chart) examineStore(ctx context.Context) {
	c.heading("store %s", remote.Redact(c.Store))
	b := buckets{chart: c}
	if strings.Contains(c.Store, "://") {
		b.examineFolders(ctx)
	} else {
		c.examineDirectory()
	}
	if c.Output != "" {
		b.examineOutput(ctx)
	}
	inputs := c.Inputs
	if c.Vertices != "" {
		inputs = append(slices.Clip(inputs), c.Vertices)
	}
	for _, input := range inputs {
		c.heading("input %s", remote.Redact(input))
		faults := c.missing + c.failed
		if s3conf.IsURL(input) {
			b.examineInput(ctx, input)
		}
		if input != "-" && c.missing+c.failed == faults && b.demanded == nil && slices.Contains(c.Roles, submit) {
			c.record("reading its start", []string{submit}, c.tryReading(ctx, input))
		}
	}
	b.prescribe()
}

// tryReading looks at how an input's first file starts.
func (c *chart) tryReading(ctx context.Context, input string) error {
	parts, err := source.Parts(ctx, input)
	if err != nil {
		return err
	}
	// Looking at a pipe would take its first bytes.
	if info, err := os.Stat(parts[0]); err == nil && !info.Mode().IsRegular() {
		return nil
	}
	src, err := source.Open(ctx, parts[0])
	if err != nil {
		return err
	}
	defer src.Close()
	several := len(parts)+len(c.Inputs) > 2
	switch start, err := src.Peek(); {
	case err != nil || input == c.Vertices:
		return err
	case len(start) == 0 && c.Reading.Strict && !several && c.Vertices == "":
		return errors.New("it is empty, and --strict refuses that")
	}
	return formats.CheckStart(src, c.Reading, several)
}

func (c *chart) examineDirectory() {
	var tried []string
	for _, folder := range folders {
		dir := nearestExisting(filepath.Join(c.Store, folder.name))
		if slices.Contains(tried, dir) {
			continue
		}
		tried = append(tried, dir)
		if c.record("writing and listing in "+dir, Roles, tryDirectory(dir)) {
			c.printf("           give this user rwx there, with chmod or chown\n")
		}
	}
}

func nearestExisting(path string) string {
	for {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(path) == path {
			return path
		}
		path = filepath.Dir(path)
	}
}

func tryDirectory(dir string) error {
	path := filepath.Join(dir, "."+probeName())
	written := os.WriteFile(path, []byte("probe"), 0o600)
	removed := os.Remove(path)
	_, listed := os.ReadDir(dir)
	return cmp.Or(written, removed, listed)
}
