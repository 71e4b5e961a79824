package reachlabel

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
)

// This file has the code that exists only for the jobs of earlier releases.

// mayResumeReleaseOne reports whether release 1 left an unfinished job that could be the same as
// this one. Release 1 made a job's id from the parsed graph, so the caller must parse the graph to
// be sure.
func (s site) mayResumeReleaseOne(ctx context.Context, o Options) (bool, error) {
	open, errOpen := jobs.List(ctx, s.store, false)
	ended, errEnded := jobs.List(ctx, s.store, true)
	if err := cmp.Or(errOpen, errEnded); err != nil {
		return false, err
	}
	for _, id := range append(open, ended...) {
		job, err := jobs.Load(ctx, s.store, id)
		if errors.Is(err, objstore.ErrUnavailable) {
			return false, err
		}
		var spec scheme.Spec
		if err != nil || job.Sealed || job.Output != s.output || json.Unmarshal(job.Spec, &spec) != nil || spec.Options != o.forScheme() {
			continue
		}
		end, err := job.End(ctx, s.store)
		if err != nil || end.State == "" {
			return true, err
		}
		if end.State == jobs.Done {
			continue
		}
		if held, err := holdsInputs(ctx, s.store, job); err != nil || held {
			return true, err
		}
	}
	return false, nil
}

// claimOfReleaseOne returns a claim for a job of release 1, which recorded none. It uses the time
// at which the job's record was written.
func claimOfReleaseOne(ctx context.Context, store objstore.Store, id string) (jobs.Claim, error) {
	submitted, err := modified(ctx, store.Location(), "jobs/"+id+".json")
	return jobs.Claim{Time: submitted}, err
}

func modified(ctx context.Context, store, key string) (time.Time, error) {
	if !s3conf.IsURL(store) {
		info, err := os.Stat(filepath.Join(store, key))
		if err != nil {
			return time.Time{}, err
		}
		return info.ModTime(), nil
	}
	record, err := openTarget(ctx, strings.TrimSuffix(store, "/")+"/"+key)
	if err != nil {
		return time.Time{}, err
	}
	v, err := record.version(ctx)
	return v.Modified, err
}
