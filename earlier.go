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

// mayResumeReleaseOne reports whether release 1 left a job unfinished that could be
// this one. Only the parsed graph can tell, since that made its id.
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

// claimOfReleaseOne makes up for the claim that release 1 did not record. Its time is that of the job's record.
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
