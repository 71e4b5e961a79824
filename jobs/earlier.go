package jobs

import (
	"context"
	"errors"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/objstore"
)

// This file has the code that exists only for the jobs of earlier releases.

// earlierReleases has what marks the jobs of releases 1, 2 and 3.
var earlierReleases = []Job{{PlanVersion: 1}, {PlanVersion: 2, Sealed: true}, {PlanVersion: 3, Sealed: true}}

// isOfReleaseBefore reports a job that a plan of this version starts again.
func (j Job) isOfReleaseBefore(planVersion int) bool {
	if !j.Sealed {
		return j.PlanVersion == 1
	}
	return j.PlanVersion >= 2 && j.PlanVersion < planVersion
}

func (j Job) isUnfinished(ctx context.Context, store objstore.Store) (bool, error) {
	stored, err := Load(ctx, store, j.ID)
	if errors.Is(err, objstore.ErrNotFound) || errors.Is(err, errAltered) {
		return false, nil
	}
	if err != nil || stored.Sealed != j.Sealed {
		return false, err
	}
	end, err := j.End(ctx, store)
	return end.State != Done, err
}

// findEarlier looks for an unfinished job that an earlier release made of the same input.
func findEarlier(ctx context.Context, store objstore.Store, in Input) (job Job, found bool, err error) {
	// An empty store spares hashing the input for each release.
	records, err := store.List(ctx, "jobs")
	if err != nil || len(records) == 0 {
		return Job{}, false, err
	}
	for _, old := range earlierReleases {
		if !old.isOfReleaseBefore(in.PlanVersion) {
			continue
		}
		old.Spec, old.Output = in.Spec, in.Output
		old.ID = old.identify(in.Blocks)
		if unfinished, err := old.isUnfinished(ctx, store); unfinished || err != nil {
			return old, unfinished, err
		}
	}
	return Job{}, false, nil
}

// inputs returns the folder of the job's input blocks, which release 1 did not seal.
func (j Job) inputs(store objstore.Store) block.Folder {
	return block.In(store, j.ID, block.Lineage{Inherited: !j.Sealed})
}

// CheckInputs makes sure that the input blocks of a job that is not Sealed are
// its own. If they are not, it deletes them, so that Submit stores them again.
func (j Job) CheckInputs(ctx context.Context, store objstore.Store) error {
	if j.Sealed {
		return nil
	}
	blocks := j.inputs(store)
	names, err := blocks.List(ctx, block.InputStage)
	if err != nil {
		return err
	}
	h := j.newIDHash()
	for _, name := range names {
		h.block(name)
		if err := blocks.Stream(ctx, name, h.section); err != nil {
			return err
		}
	}
	if h.id() == j.ID {
		return nil
	}
	for _, name := range names {
		if err := blocks.Delete(ctx, name); err != nil {
			return err
		}
	}
	return errors.New("an input block is missing or is another job's; run the same command again to replace it")
}
