//go:build unix

package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

var (
	schedules      = flag.Int("schedules", testbed.Size(0, 6), "random fault schedules to run")
	operationEvery = flag.Int("operation-every", testbed.Size(70, 10), "fail every so many store operations in turn; 1 is all")
)

// A strike is a worker caught in the middle of a task, as it stores the block.
type strike struct {
	*chaos
	worker *testbed.Process
	key    string
	// store lets the block through. Otherwise its connection is dropped.
	store func()
}

type fault struct {
	name  string
	nodes int
	apply func(strike)
}

var faults = []fault{
	{"worker killed", 1, func(s strike) { s.replace("worker", s.worker) }},
	{"all workers killed", 1, func(s strike) { s.replace("worker", nil) }},
	{"worker frozen", 1, func(s strike) {
		_ = s.worker.Process.Signal(syscall.SIGSTOP)
		s.rig.worker()
		s.later.Go(func() {
			testbed.Await(s, "the task to be redone", func() bool { return s.timesStored(s.key) > 0 })
			_ = s.worker.Process.Signal(syscall.SIGCONT)
		})
	}},
	{"coordinator killed", 1, func(s strike) { s.replace("coordinator", nil) }},
	{"second coordinator", 1, func(s strike) { s.start("coordinator") }},
	{"NATS restarted", 1, func(s strike) {
		s.nats[0].Kill()
		s.nats[0].Restart()
	}},
	{"NATS wiped", 1, func(s strike) {
		s.nats[0].Kill()
		if err := os.RemoveAll(s.nats[0].Dir); err != nil {
			s.Error(err)
		}
		s.nats[0].Restart()
	}},
	{"NATS node lost", 3, func(s strike) {
		// A node that is still catching up after an earlier fault cannot vote, so
		// this would be two of three lost, which JetStream does not survive.
		for _, n := range s.nats {
			testbed.Await(s, "a whole cluster", func() bool { return testbed.Answers(n.Monitor() + "/healthz") })
		}
		s.nats[s.streamLeader()].Kill()
	}},
	// Longer than the client's own retries, so that tasks fail and are put off.
	{"S3 down", 1, func(s strike) {
		s.weather(5*time.Second, func(http.ResponseWriter, *http.Request, http.Handler) { testbed.HangUp() })
	}},
	{"S3 slow", 1, func(s strike) {
		s.weather(time.Second, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			time.Sleep(2500 * time.Millisecond)
			pass.ServeHTTP(w, r)
		})
	}},
	{"S3 answers 503", 1, func(s strike) {
		s.weather(time.Second, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.WriteHeader(http.StatusServiceUnavailable)
		})
	}},
	{"S3 cuts bodies", 1, func(s strike) {
		s.store()
		var count atomic.Int64
		s.weather(2*time.Second, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if r.Method == http.MethodGet && count.Add(1)%2 == 0 {
				testbed.CutBody(w, r, pass)
			}
			pass.ServeHTTP(w, r)
		})
	}},
	{"tokens expire", 1, func(s strike) {
		s.session.Expire()
		s.later.Go(func() {
			time.Sleep(2 * time.Second)
			s.session.Renew()
		})
	}},
	{"S3 throttles", 1, func(s strike) { s.weather(3*time.Second, testbed.RateLimit(40)) }},
	{"disk full", 1, func(s strike) {
		free := fillDisk(s.worker)
		s.later.Go(func() {
			time.Sleep(2 * time.Second)
			free()
		})
	}},
	{"rolling restart", 1, func(s strike) {
		for _, p := range append(s.dismiss("worker", nil), s.dismiss("coordinator", nil)...) {
			_ = p.Process.Signal(syscall.SIGTERM)
			_ = p.Process.Signal(syscall.SIGCONT)
			<-p.Exited
			s.start(p.Args[1:]...)
		}
	}},
	{"block altered", 1, func(s strike) {
		s.store()
		block, _ := os.ReadFile(s.file(s.key))
		for i := len(block) / 2; i < len(block); i++ {
			block[i] ^= 1
		}
		if err := os.WriteFile(s.file(s.key), block, 0o600); err != nil {
			s.Error(err)
		}
	}},
	{"block deleted", 1, func(s strike) {
		s.store()
		if err := os.Remove(s.file(s.key)); err != nil {
			s.Error(err)
		}
	}},
}

// chaos applies faults as blocks are stored.
type chaos struct {
	*rig
	later sync.WaitGroup

	striking sync.Mutex
	// choose picks the fault, if any, for the count-th block to be stored.
	choose  func(count int, key string) *fault
	count   int
	struck  []string
	outlook atomic.Pointer[weather]
}

type weather struct {
	until  time.Time
	answer func(http.ResponseWriter, *http.Request, http.Handler)
}

func (c *chaos) weather(lasts time.Duration, answer func(http.ResponseWriter, *http.Request, http.Handler)) {
	c.outlook.Store(&weather{time.Now().Add(lasts), answer})
}

// streamLeader finds the node whose loss hurts most.
func (c *chaos) streamLeader() int {
	for i, n := range c.nats {
		if strings.Contains(get(c, n.Monitor()+"/jsz?streams=true&stream-leader-only=true"), "reachlabel-") {
			return i
		}
	}
	return 0
}

func (c *chaos) handle(p *testbed.Process, key string, w http.ResponseWriter, r *http.Request, pass http.Handler) {
	if now := c.outlook.Load(); now != nil && time.Now().Before(now.until) {
		now.answer(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { c.strikeOrPass(p, key, w, r, pass) }))
	} else {
		c.strikeOrPass(p, key, w, r, pass)
	}
}

func (c *chaos) strikeOrPass(p *testbed.Process, key string, w http.ResponseWriter, r *http.Request, pass http.Handler) {
	isOutput := strings.HasPrefix(key, "blocks/") && !strings.Contains(key, "/probe/") || strings.HasSuffix(key, ".labels")
	if r.Method != http.MethodPut || !isOutput {
		pass.ServeHTTP(w, r)
		return
	}
	// The block must stay at hand even if an earlier fault kills its sender.
	block, err := io.ReadAll(r.Body)
	if err != nil {
		testbed.HangUp()
	}
	r = r.WithContext(context.WithoutCancel(r.Context()))
	r.Body = io.NopCloser(bytes.NewReader(block))
	c.striking.Lock()
	defer c.striking.Unlock()
	c.count++
	f := c.choose(c.count, key)
	if f == nil {
		pass.ServeHTTP(w, r)
		return
	}
	c.struck = append(c.struck, key)
	var answer *httptest.ResponseRecorder
	f.apply(strike{c, p, key, func() {
		answer = httptest.NewRecorder()
		pass.ServeHTTP(answer, r)
	}})
	if answer == nil {
		testbed.HangUp()
	}
	w.WriteHeader(answer.Code)
}

// endure runs a job under faults, and returns the keys at which they struck.
func endure(t *testing.T, s3 testbed.S3, s sample, nodes int, choose func(count int, key string) *fault) (*rig, []string) {
	c := &chaos{rig: newRig(t, s3, nodes), choose: choose}
	c.meddle, c.session = c.handle, testbed.NewSession(t)
	c.start("coordinator")
	c.worker()
	c.worker()
	c.expect(c.submit(s), s)
	c.striking.Lock()
	defer c.striking.Unlock()
	c.choose = func(int, string) *fault { return nil }
	c.later.Wait()
	return c.rig, c.struck
}

func TestEachFault(t *testing.T) {
	s3, graphs := testbed.StartS3(t, false), inPieces(t)
	// The long form gives every fault every graph. The quick form takes a sample of those pairs.
	each, stride := len(graphs), testbed.Size(11, 1)
	atOnce(t, len(faults)*each/stride, func(i int) (string, func(*testing.T)) {
		i *= stride
		f, s := &faults[i/each], graphs[i%len(graphs)]
		return f.name + "/" + s.name, func(t *testing.T) {
			// Damage shows only where it is read. The other faults take the stages in turn.
			at := 2 + 7*i%(s.blocks-2)
			if strings.HasPrefix(f.name, "block") {
				at = 2
			}
			next := f
			r, struck := endure(t, s3, s, f.nodes, func(count int, key string) (chosen *fault) {
				if s.stages == nil && count == at || s.stages != nil && strings.Contains(key, "/"+s.stages[i/each%len(s.stages)]+"/") {
					chosen, next = next, nil
				}
				return chosen
			})
			if len(struck) != 1 {
				t.Fatalf("the fault struck at %v", struck)
			}
			if strings.HasPrefix(f.name, "block") && r.timesStored(struck[0]) < 2 {
				t.Errorf("%s was not made again", struck[0])
			}
		}
	})
}

func TestCoordinatorKilledInEachStage(t *testing.T) {
	testbed.Long(t)
	s3, graphs := testbed.StartS3(t, false), inPieces(t)
	kill := &faults[slices.IndexFunc(faults, func(f fault) bool { return f.name == "coordinator killed" })]
	atOnce(t, len(graphs), func(i int) (string, func(*testing.T)) {
		return graphs[i].name, func(t *testing.T) {
			seen := map[string]bool{}
			r, struck := endure(t, s3, graphs[i], 1, func(_ int, key string) *fault {
				stage := key[:strings.LastIndex(key, "/")]
				defer func() { seen[stage] = true }()
				return map[bool]*fault{false: kill}[seen[stage]]
			})
			if stages := r.status(strings.Split(struck[0], "/")[1]).Stages; len(struck) != len(stages) || stages[0].Name != "parse" {
				t.Errorf("killed at %v, in a job of the stages %+v", struck, stages)
			}
		}
	})
}

func TestRandomFaultSchedules(t *testing.T) {
	if *schedules == 0 {
		t.Skip("neither -schedules nor REACHLABEL_LONG_TESTS is set")
	}
	s3, graphs := testbed.StartS3(t, false), inPieces(t)
	atOnce(t, *schedules, func(seed int) (string, func(*testing.T)) {
		random := rand.New(rand.NewPCG(uint64(seed), 4))
		s := graphs[seed%len(graphs)]
		plan, nodes, name := map[int]*fault{}, 1, fmt.Sprint(seed)
		for at := 1 + random.IntN(16); at <= s.blocks; at += 1 + random.IntN(s.blocks*4/9) {
			// With one node of three lost, there is no second to spare.
			if f := &faults[random.IntN(len(faults))]; nodes == 1 || !strings.HasPrefix(f.name, "NATS") {
				plan[at], nodes, name = f, max(nodes, f.nodes), name+"-"+f.name
			}
		}
		return name, func(t *testing.T) {
			if _, struck := endure(t, s3, s, nodes, func(count int, _ string) *fault { return plan[count] }); len(struck) != len(plan) {
				t.Errorf("%d of %d faults struck", len(struck), len(plan))
			}
		}
	})
}

// Each run fails one operation for good, past any retry. That may end the
// command, but never with another archive, and the same command must then finish.
func TestStoreFailsAtEachOperation(t *testing.T) {
	s3 := testbed.StartS3(t, false)
	path := newSample(t, "path 1100 --format hashes")
	path.env = []string{"REACHLABEL_PIECE_BYTES=40KiB"}
	for _, s := range []sample{path, newSample(t, "three-layer 300", "--scheme", "cover"), contracted(t)} {
		attempt := func(t *testing.T, failing int64) (operations int64) {
			var count atomic.Int64
			r := newRig(t, s3, 1)
			r.env = append(r.env, s.env...)
			r.meddle = func(_ *testbed.Process, _ string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
				if count.Add(1) == failing {
					w.WriteHeader(http.StatusBadRequest)
				} else {
					pass.ServeHTTP(w, request)
				}
			}
			for tries := 1; ; tries++ {
				p := r.start(append([]string{"encode", "--workers", "2", "-o", "s3://" + testbed.Bucket + "/" + r.prefix + "/out"}, s.args...)...)
				<-p.Exited
				got, err := os.ReadFile(r.file("out"))
				if err == nil && !slices.Equal(got, s.archive) || p.ProcessState.Success() && err != nil || !p.ProcessState.Success() && tries == 2 {
					t.Fatalf("run %d: %v, with an archive of %d bytes", tries, p.ProcessState, len(got))
				} else if p.ProcessState.Success() {
					return count.Load()
				}
			}
		}
		// Most requests of a contraction in stages are alike.
		every := *operationEvery
		if s.stages != nil && every > 1 {
			every *= 4
		}
		atOnce(t, int(attempt(t, 0))/every, func(i int) (string, func(*testing.T)) {
			failing := int64(i*every + 1)
			return fmt.Sprint(s.name, failing), func(t *testing.T) { attempt(t, failing) }
		})
	}
}
