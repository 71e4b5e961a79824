package block

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"strings"

	"github.com/reachlabel/reachlabel/task"
)

// InputStage holds the blocks that a job starts from.
const InputStage = "input"

// A Digest stands for the content of a block.
type Digest uint64

// A Lineage says how a job's blocks came about, up to some stage. It is a chain:
//
//	seal(stage)    = hash(content(stage before), kind, output and arguments of each task)
//	content(stage) = hash(seal(stage), digest of each block)
//
// A block's checksums are seeded by its job and its stage's seal. So a block from
// another job, another plan or other earlier blocks fails them, and is made again.
type Lineage struct {
	// Inherited marks a job that release 1 submitted. Its input blocks have no seal.
	Inherited bool `json:"inherited,omitempty"`
	// Restart is the plan version that has started a job of an earlier one again. What
	// the earlier plan made is neither used nor overwritten, since its workers may be
	// running the same job during an upgrade.
	Restart int             `json:"restart,omitempty"`
	Stages  map[string]mark `json:"stages,omitempty"`

	// tip is the content of the last stage to end.
	tip string
}

type mark struct {
	Seal    string `json:"seal"`
	Content string `json:"content,omitempty"`
}

// Begin returns the lineage under which a stage's tasks run.
func (l Lineage) Begin(stage string, tasks []task.Task) Lineage {
	sum := sha256.New()
	sum.Write([]byte(l.tip))
	for _, t := range tasks {
		fmt.Fprintf(sum, " %q %q %q", t.Kind, t.Output, t.Args)
	}
	return l.with(stage, mark{Seal: short(sum.Sum(nil))})
}

// End returns the lineage after a stage, given its blocks in the order of its tasks.
func (l Lineage) End(stage string, blocks []Digest) Lineage {
	m := l.Stages[stage]
	sum := sha256.Sum256(fmt.Append(nil, m.Seal, blocks))
	m.Content = short(sum[:])
	l.tip = m.Content
	return l.with(stage, m)
}

// Seal returns the seal of the stage that makes a block.
func (l Lineage) Seal(name string) string { return l.Stages[stageOf(name)].Seal }

func (l Lineage) with(stage string, m mark) Lineage {
	stages := map[string]mark{}
	maps.Copy(stages, l.Stages)
	stages[stage] = m
	l.Stages = stages
	return l
}

func short(sum []byte) string { return hex.EncodeToString(sum[:12]) }

func stageOf(name string) string {
	stage, _, _ := strings.Cut(name, "/")
	return stage
}

// IsInput reports whether a block is one that no task can make again.
func IsInput(name string) bool { return stageOf(name) == InputStage }
