package coordinator

import (
	"cmp"
	"slices"
	"time"

	"github.com/reachlabel/reachlabel/jobs"
)

const (
	// silence is how long a worker counts after its last heartbeat.
	silence = 10 * time.Second
	// A silent worker that was under strain counts as unready until strainedSilence, and then as lost.
	strainedSilence = 2 * time.Minute
	// maxNamed bounds the workers in each list of a status.
	maxNamed = 32
)

// A fleet is the live workers, by name.
type fleet map[string]member

type member struct {
	jobs.Heartbeat
	heard time.Time
}

func (m member) ready() bool { return m.Trouble == "" }

func (m member) hasRoomFor(memory int64) bool { return m.Memory == 0 || m.Memory >= memory }

// hear reports whether a heartbeat is news that should not wait for the next check.
func (f fleet) hear(h jobs.Heartbeat) (news bool) {
	before := f[h.Worker]
	news = len(f) == 0 || before.ready() != (h.Trouble == "") || before.Strain != h.Strain
	f[h.Worker] = member{h, time.Now()}
	if h.Leaving {
		delete(f, h.Worker)
	}
	return news
}

// excuseSilence is for a time in which no heartbeat could arrive.
func (f fleet) excuseSilence() {
	for name, m := range f {
		f[name] = member{m.Heartbeat, time.Now()}
	}
}

// forgetSilent returns the names of those that it drops.
func (f fleet) forgetSilent() (names []string) {
	for name, m := range f {
		switch quiet := time.Since(m.heard); {
		case quiet <= silence:
		case m.Strain != "" && quiet <= strainedSilence:
			m.Trouble = "it has stopped answering, and had said that " + m.Strain
			f[name] = m
		default:
			delete(f, name)
			names = append(names, name)
		}
	}
	return names
}

// ready counts the workers that are taking tasks, and their slots.
func (f fleet) ready() (workers, slots int) {
	for _, m := range f {
		if m.ready() {
			workers++
			slots += m.Slots
		}
	}
	return workers, slots
}

func (f fleet) unready() []jobs.Heartbeat {
	return f.list(func(m member) bool { return !m.ready() })
}

func (f fleet) strained() []jobs.Heartbeat {
	return f.list(func(m member) bool { return m.ready() && m.Strain != "" })
}

func (f fleet) list(wanted func(member) bool) (list []jobs.Heartbeat) {
	for _, m := range f {
		if wanted(m) {
			list = append(list, m.Heartbeat)
		}
	}
	slices.SortFunc(list, func(a, b jobs.Heartbeat) int { return cmp.Compare(a.Worker, b.Worker) })
	return list[:min(len(list), maxNamed)]
}

// window is how many tasks a job may have waiting or running: enough that no
// slot idles, and few enough that another job's tasks soon get their turn.
func (f fleet) window() int {
	_, slots := f.ready()
	return 2*slots + 4
}

// hasRoomFor reports whether some worker would take a task of that much memory,
// now or when it has recovered.
func (f fleet) hasRoomFor(memory int64) bool {
	for _, m := range f {
		if m.hasRoomFor(memory) {
			return true
		}
	}
	return false
}

// blames reports whether a task's failures are its own: there are enough of them, and
// they came from as many workers, or from every one that could run it now.
func (f fleet) blames(failedOn []string, memory int64) bool {
	if len(failedOn) < maxAttempts {
		return false
	}
	if len(slices.Compact(slices.Sorted(slices.Values(failedOn)))) >= maxAttempts {
		return true
	}
	for name, m := range f {
		if m.ready() && m.hasRoomFor(memory) && !slices.Contains(failedOn, name) {
			return false
		}
	}
	return true
}
