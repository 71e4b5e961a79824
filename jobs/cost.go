package jobs

import (
	"fmt"

	"github.com/dustin/go-humanize"
)

// A Cost is what a cloud charges for. It takes in every attempt that was reported.
type Cost struct {
	// WorkerSeconds is the time for which tasks held a slot.
	WorkerSeconds float64 `json:"worker_seconds"`
	// Writes counts those of the store's Requests that put or list, which cost more.
	Requests     int64 `json:"requests"`
	Writes       int64 `json:"writes"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"`
}

// Add takes in another cost.
func (c *Cost) Add(other Cost) {
	c.WorkerSeconds += other.WorkerSeconds
	c.Requests += other.Requests
	c.Writes += other.Writes
	c.BytesRead += other.BytesRead
	c.BytesWritten += other.BytesWritten
}

func (c Cost) String() string {
	return fmt.Sprintf("%.2f worker-seconds, %s requests (%s put or list), %s read, %s written",
		c.WorkerSeconds, humanize.Comma(c.Requests), humanize.Comma(c.Writes),
		humanize.Bytes(uint64(c.BytesRead)), humanize.Bytes(uint64(c.BytesWritten)))
}
