package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/jobs"
)

// phases group the stages for the user. A stage is listed by the part of its name before any
// hyphen, so "sample" also covers sample-2, and "edge" is edge-table.
var phases = []struct{ name, stages string }{
	{"reading", "parse reparse numbers split name number edges graph count"},
	{"contracting", "search renumber lists condense components"},
	{"planning", "forest sample choose rank lift trial estimate closure rows partition"},
	{"labelling", "sweep join spread intervals pairs exceptions layout labels"},
	{"writing", "reverse edge assemble write"},
}

func phaseOf(stage jobs.Stage) string {
	kind, _, _ := strings.Cut(stage.Name, "-")
	for _, p := range phases {
		if slices.Contains(strings.Fields(p.stages), kind) {
			return p.name
		}
	}
	return kind // The job is a later release's.
}

// A view puts a job into words, at one moment.
type view struct {
	reachlabel.Job
	now time.Time
}

func headline(job reachlabel.Job) string {
	return strings.TrimSuffix(fmt.Sprintf("job %s: %s: %s", job.ID, job.State, job.Cause), ": ")
}

// latest is the stage that is running, or was last.
func (v view) latest() (stage jobs.Stage, found bool) {
	if len(v.Stages) == 0 {
		return stage, false
	}
	return v.Stages[len(v.Stages)-1], true
}

// elapsed runs from the submission until now, or until the job ended.
func (v view) elapsed() time.Duration {
	start, end := v.Submitted, v.Updated
	// A job may be submitted again while it runs.
	if len(v.Stages) > 0 && (start.IsZero() || v.Stages[0].Start.Before(start) && v.Updated.After(start)) {
		start = v.Stages[0].Start
	}
	if v.Open() {
		end = v.now
	}
	if start.IsZero() || end.Before(start) {
		return 0
	}
	return end.Sub(start)
}

// left is 0 if there is no estimate.
func (v view) left() time.Duration {
	if v.JobSecondsLeft == nil {
		return 0
	}
	return max(time.Second, time.Duration(*v.JobSecondsLeft*float64(time.Second))-max(0, v.now.Sub(v.Updated)))
}

func (v view) times() string {
	switch {
	case !v.Open():
		return rounded(v.elapsed()) + " in all"
	case v.left() > 0:
		return fmt.Sprintf("%s so far, about %s left", v.elapsed().Round(time.Second), v.left().Round(time.Second))
	}
	return v.elapsed().Round(time.Second).String() + " so far"
}

func rounded(d time.Duration) string {
	if d > 10*time.Second {
		return d.Round(time.Second).String()
	}
	return d.Round(10 * time.Millisecond).String()
}

// losses counts what had to be done again. It is empty if nothing had.
func (v view) losses() string {
	retries := 0
	for _, s := range v.Stages {
		retries += s.Retries
	}
	if retries+v.LostWorkers == 0 {
		return ""
	}
	return english.Plural(retries, "retry", "") + ", " + english.Plural(v.LostWorkers, "lost worker", "")
}

// facts are what a line says of a job, besides its times.
func (v view) facts() []string {
	facts := []string{headline(v.Job)}
	if stage, found := v.latest(); found {
		facts = append(facts, phaseOf(stage), english.Plural(v.Workers, "worker", ""), v.losses())
	}
	for _, warning := range v.Warnings {
		facts = append(facts, "warning: "+warning)
	}
	for _, w := range v.Unready {
		facts = append(facts, w.Worker+" is unready: "+w.Trouble)
	}
	for _, w := range v.Strained {
		facts = append(facts, w.Worker+" is slow: "+w.Strain)
	}
	return slices.DeleteFunc(facts, func(fact string) bool { return fact == "" })
}

// news changes when the facts do, and with each fifth of the time that the job is expected to take.
func (v view) news() string {
	fifths := time.Duration(-1)
	if v.left() > 0 {
		fifths = 5 * v.elapsed() / (v.elapsed() + v.left())
	}
	return fmt.Sprint(v.facts(), int(fifths))
}

func (v view) line(withStage bool) string {
	facts := v.facts()
	if s, found := v.latest(); found && withStage {
		facts = append(facts, fmt.Sprintf("%s has done %d of %d tasks", s.Name, s.Done, s.Tasks))
	}
	return strings.Join(append(facts, v.times()), "; ")
}

func row(name, text string) string {
	if text == "" {
		return ""
	}
	return fmt.Sprintf("  %-11s %s\n", name, text)
}

func (v view) table(withStages bool) string {
	text := headline(v.Job) + "\n" + row("output", v.Output)
	if v.Open() || v.elapsed() > 0 {
		text += row("time", v.times())
	}
	if v.State == string(jobs.Done) && v.ArchiveBytes > 0 {
		text += row("archive", humanize.Bytes(uint64(v.ArchiveBytes)))
	}
	if v.Open() {
		text += row("workers", fmt.Sprintf("%d, with %d slots", v.Workers, v.Slots))
	}
	text += row("losses", v.losses())
	for _, warning := range v.Warnings {
		text += row("warning", warning)
	}
	for _, w := range v.Unready {
		text += row("unready", w.Worker+": "+w.Trouble)
	}
	for _, w := range v.Strained {
		text += row("slow", w.Worker+": "+w.Strain)
	}
	if v.StoreBytes > 0 {
		text += row("in store", humanize.Bytes(uint64(v.StoreBytes)))
	}
	if !v.Open() && v.Cost != (jobs.Cost{}) {
		text += row("cost", v.Cost.String())
	}
	if withStages {
		return text + v.stageRows()
	}
	return text + v.phaseRows()
}

func (v view) phaseRows() (text string) {
	var order []string
	took, tasks := map[string]time.Duration{}, map[string]int{}
	for _, s := range v.Stages {
		phase := phaseOf(s)
		if !slices.Contains(order, phase) {
			order = append(order, phase)
		}
		took[phase] += cmp.Or(s.End, v.Updated).Sub(s.Start)
		tasks[phase] += s.Done
	}
	latest, _ := v.latest()
	for _, phase := range order {
		state := "done in " + rounded(took[phase])
		if phase == phaseOf(latest) && v.State != string(jobs.Done) {
			state = fmt.Sprintf("unfinished after %s, with %s done", rounded(took[phase]), english.Plural(tasks[phase], "task", ""))
		}
		text += row(phase, state)
	}
	return text
}

func (v view) stageRows() (text string) {
	for _, s := range v.Stages {
		state := fmt.Sprintf("%d of %d tasks, %d retries", s.Done, s.Tasks, s.Retries)
		if !s.End.IsZero() {
			state += ", " + rounded(s.End.Sub(s.Start))
		}
		text += row(s.Name, state)
	}
	return text
}
