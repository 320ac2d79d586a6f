package sdk

import (
	"context"
	"net/http"
	"time"
)

// checkTime is how long a gateway may take to read through a very long queue.
const checkTime = 6 * time.Hour

// CheckOptions shape one check.
type CheckOptions struct {
	// Repair rebuilds the queue's indexes and counters from the messages that are left.
	// Meanwhile other calls on the queue fail with [ErrUnavailable].
	Repair bool `json:"repair,omitempty"`
}

// CheckReport is what a check found.
type CheckReport struct {
	// Messages is how many messages the queue holds whole.
	Messages int64 `json:"messages"`
	// Problems are sentences for people. A sound queue has none.
	Problems []string `json:"problems"`
	// Lost counts the messages that are gone for good, and LostHistory those that were kept for rewind.
	Lost        int64 `json:"lost"`
	LostHistory int64 `json:"lost_history"`
	// Repaired means that the problems were put right.
	Repaired bool `json:"repaired"`
}

// CheckQueue looks for damage, as from a key that Redis evicted, and returns when it has read the
// whole queue. Damage is no error: see [CheckReport.Problems].
func (c *Client) CheckQueue(ctx context.Context, name string, o CheckOptions) (report CheckReport, err error) {
	r := adminRequest(http.MethodPost, queuePath(name)+"/check")
	r.wait = checkTime
	err = c.doAdmin(ctx, r, o, &report)
	return report, err
}
