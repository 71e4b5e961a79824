package coordinator

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/jobs"
)

func costOf(r jobs.Report) jobs.Cost {
	return jobs.Cost{
		WorkerSeconds: r.End.Sub(r.Start).Seconds(),
		Requests:      r.Requests, Writes: r.Writes, BytesRead: r.BytesRead, BytesWritten: r.BytesWritten,
	}
}

// chargeOwnRequests puts the coordinator's use of the store down to the latest stage, and
// returns the number of requests.
func (r *runner) chargeOwnRequests() int64 {
	stages := r.timeline.Stages
	if len(stages) == 0 {
		return 0
	}
	used := r.meter.Take()
	stages[len(stages)-1].Cost.Add(jobs.Cost{Requests: used.Requests, Writes: used.Writes, BytesRead: used.BytesRead, BytesWritten: used.BytesWritten})
	return used.Requests
}

// recallCosts reads what other coordinators have counted.
func (r *runner) recallCosts(ctx context.Context) (err error) {
	r.before, err = r.job.Status(ctx, r.Store)
	for _, stage := range r.before.Stages {
		r.earlier[stage.Name] = stage
	}
	return err
}

// inheritCost goes on from an earlier count, unless nothing is left of that work.
func (s *stage) inheritCost() {
	if s.progress.Done > 0 {
		s.progress.Cost.Add(s.earlier[s.progress.Name].Cost)
		s.progress.Retries += s.earlier[s.progress.Name].Retries
		s.lostEarlier = s.before.LostWorkers
	}
	delete(s.earlier, s.progress.Name)
}

// stagesSinceSubmission are the timeline's, with the times at which other coordinators ran them.
func (r *runner) stagesSinceSubmission() []jobs.Stage {
	stages := slices.Clone(r.timeline.Stages)
	for _, old := range r.before.Stages {
		i := slices.IndexFunc(stages, func(s jobs.Stage) bool { return s.Name == old.Name })
		if i < 0 || old.Start.Before(r.job.Claim.Time) {
			continue
		}
		if ranNothing := stages[i].End.Equal(stages[i].Start); ranNothing && !old.End.IsZero() {
			stages[i].End = old.End
		}
		stages[i].Start = old.Start
	}
	return stages
}
