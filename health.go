package reachlabel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// Ready returns nil if the cluster can be used now, and otherwise the reason why not. It also
// reports any fault that is holding up Work or Coordinate in this process.
func (c *Cluster) Ready(ctx context.Context) error {
	if c.conn != nil && !c.conn.IsConnected() {
		return errors.New("not connected to NATS")
	}
	if _, err := c.store.Exists(ctx, "jobs/ready"); err != nil {
		return cmp.Or(c.health.fault(), fmt.Errorf("the store does not answer: %w", err))
	}
	return c.health.fault()
}

// health holds the faults of a process's services.
type health struct {
	// byService maps a key for each service to that service's current fault.
	byService sync.Map
}

// reporter returns a function with which one service reports its fault. Passing nil clears it.
func (h *health) reporter() func(error) {
	key := new(byte)
	return func(err error) {
		if err == nil {
			h.byService.Delete(key)
		} else {
			h.byService.Store(key, err)
		}
	}
}

// setFor records a fault for a limited time. If the fault lasts, its caller will record it again.
func (h *health) setFor(while time.Duration, err error) {
	report := h.reporter()
	report(err)
	time.AfterFunc(while, func() { report(nil) })
}

func (h *health) fault() error {
	for _, err := range h.byService.Range {
		return err.(error)
	}
	return nil
}
