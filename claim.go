package reachlabel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// claim places a new job after the archive at the target and after the open jobs
// that are to write there, even if this machine's clock is behind theirs.
func (t *target) claim(ctx context.Context, store objstore.Store) (jobs.Claim, error) {
	present, err := t.version(ctx)
	if err != nil {
		return jobs.Claim{}, err
	}
	claim := jobs.Claim{Time: time.Now().Round(0), Over: present.String()}
	follow := func(earlier time.Time) {
		if !claim.Time.After(earlier) {
			claim.Time = earlier.Add(time.Nanosecond)
		}
	}
	follow(present.Stamp)
	if t.shared() == "" {
		return claim, nil
	}
	open, err := jobs.List(ctx, store, false)
	for _, id := range open {
		// A job whose record cannot be read writes nothing.
		if rival, err := jobs.Load(ctx, store, id); err == nil && rival.Output == t.shared() {
			follow(rival.Claim.Time)
		}
	}
	return claim, err
}

// version describes the archive at the target. A file's stamp is in its timeline.
func (t *target) version(ctx context.Context) (s3.Version, error) {
	if t.client != nil {
		return t.client.Version(ctx, t.object)
	}
	if _, err := os.Stat(t.path); err != nil {
		return s3.Version{}, nil
	}
	return s3.Version{Stamp: firstJob(t.location + TimelineSuffix).Claim.Time}, nil
}

// firstJob reads the job that a timeline starts with, if the file is one.
func firstJob(path string) (job jobs.Job) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return job
	}
	f, err := os.Open(path)
	if err != nil {
		return job
	}
	defer f.Close()
	decoder := json.NewDecoder(f)
	_, _ = decoder.Token() // The brace.
	if key, _ := decoder.Token(); key != "job" || decoder.Decode(&job) != nil {
		return jobs.Job{}
	}
	return job
}

// replaceable returns the version at the target, if a claim allows replacing it.
func (t *target) replaceable(ctx context.Context, claim jobs.Claim) (s3.Version, error) {
	present, err := t.version(ctx)
	var newer bool
	switch {
	case err != nil:
		return present, err
	case !present.Stamp.IsZero():
		newer = present.Stamp.After(claim.Time)
	case claim.Over != "":
		newer = present.Exists() && present.String() != claim.Over
	default:
		newer = present.Modified.After(claim.Time)
	}
	if newer {
		return present, ErrSuperseded
	}
	return present, nil
}

// presentClaim returns a job's claim as the store has it now.
func presentClaim(ctx context.Context, store objstore.Store, id string) (jobs.Claim, error) {
	job, err := jobs.Load(ctx, store, id)
	if errors.Is(err, objstore.ErrNotFound) {
		return jobs.Claim{}, fmt.Errorf("%w: the job is being submitted again", objstore.ErrUnavailable)
	}
	if err != nil || !job.Claim.Time.IsZero() {
		return job.Claim, err
	}
	return claimOfReleaseOne(ctx, store, id)
}
