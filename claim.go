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

// claim returns a new job's claim on the target. A claim is a time that orders the jobs which write
// to one place: a job never replaces the archive of a job with a later claim.
//
// The time is later than that of the archive at the target, and than those of the open jobs that
// will write there. That holds even if this machine's clock is behind theirs.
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
		// A job whose record cannot be read will not write an archive, so it can be skipped.
		if rival, err := jobs.Load(ctx, store, id); err == nil && rival.Output == t.shared() {
			follow(rival.Claim.Time)
		}
	}
	return claim, err
}

// version describes the archive that is at the target now. For a file, the claim that wrote it is
// read from the timeline beside it.
func (t *target) version(ctx context.Context) (s3.Version, error) {
	if t.client != nil {
		return t.client.Version(ctx, t.object)
	}
	if _, err := os.Stat(t.path); err != nil {
		return s3.Version{}, nil
	}
	return s3.Version{Stamp: firstJob(t.location + TimelineSuffix).Claim.Time}, nil
}

// firstJob reads the job at the start of a timeline. It returns the zero Job if the file is missing
// or is not a timeline.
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
	_, _ = decoder.Token() // Skip the opening brace.
	if key, _ := decoder.Token(); key != "job" || decoder.Decode(&job) != nil {
		return jobs.Job{}
	}
	return job
}

// replaceable returns the version of the archive at the target. It fails with ErrSuperseded if that
// archive is newer than the claim.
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

// presentClaim reads a job's claim from the store. Submitting the job again changes it.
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
