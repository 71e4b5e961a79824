package jobs

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/objstore"
)

// An open job has a mark, so that it can be found without listing those that have
// ended. Nothing fails for want of one: a Finder is only slower to see that job.
func (j Job) markKey() string { return "open/" + j.ID }

func (j Job) mark(ctx context.Context, store objstore.Store) {
	_ = store.Put(ctx, j.markKey(), strings.NewReader(""), 0)
}

// unmark looks at the end afterwards, since the job may just have been submitted again.
func (j Job) unmark(ctx context.Context, store objstore.Store) {
	_ = store.Delete(ctx, j.markKey())
	if ended, err := store.Exists(ctx, j.endKey()); !ended && err == nil {
		j.mark(ctx, store)
	}
}

const (
	// A full listing is followed by so many looks without one, and one more for each
	// endedPerLook jobs that it showed to have ended.
	quickLooks   = 4
	endedPerLook = 10
)

// A Finder looks for open jobs again and again, at a cost that does not grow with
// those that have ended. It sees a job of release 1, which has no mark, only when it
// lists them all: at first, and then the more rarely the more there are.
type Finder struct {
	Store objstore.Store

	untilFull int
	// unmarked are the open jobs that the last full listing alone showed.
	unmarked []string
}

// Find returns the ids of the jobs that seem open. With an error, it may lack some.
func (f *Finder) Find(ctx context.Context) (ids []string, err error) {
	marks, err := f.Store.List(ctx, "open")
	for _, key := range marks {
		if id := strings.TrimPrefix(key, "open/"); !strings.Contains(id, ".") {
			ids = append(ids, id)
		}
	}
	if f.untilFull > 0 {
		f.untilFull--
		return append(ids, f.stillUnmarked(ctx)...), err
	}
	open, ended, fullErr := list(ctx, f.Store)
	if fullErr != nil {
		return ids, errors.Join(err, fullErr)
	}
	f.untilFull = quickLooks + len(ended)/endedPerLook
	f.unmarked = slices.DeleteFunc(open, func(id string) bool { return slices.Contains(ids, id) })
	return append(ids, f.unmarked...), err
}

func (f *Finder) stillUnmarked(ctx context.Context) []string {
	f.unmarked = slices.DeleteFunc(f.unmarked, func(id string) bool {
		ended, _ := f.Store.Exists(ctx, Job{ID: id}.endKey()) // In doubt, it stays.
		return ended
	})
	return f.unmarked
}
