package coordinator

import "github.com/reachlabel/reachlabel/internal/storage/block"

// This file has the code that exists only for the jobs of earlier releases.

// firstLineage returns the lineage that the job's first stage starts from. It is zero unless
// an earlier release submitted the job.
func (r *runner) firstLineage() block.Lineage {
	lineage := block.Lineage{Inherited: !r.job.Sealed}
	if lineage.Inherited || r.job.PlanVersion != r.Queue.PlanVersion() {
		lineage.Restart = r.Queue.PlanVersion()
	}
	return lineage
}
