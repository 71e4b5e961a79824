package reachlabel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// Ready reports why the cluster could not be used now, if that is so. That includes
// whatever keeps this process's Work or Coordinate from going on.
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
	// byService has an error for each key of a service's choosing.
	byService sync.Map
}

// reporter returns what a service tells of its fault, and with nil of its end.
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

// setFor records a fault that will be met again within a while, if it lasts.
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
