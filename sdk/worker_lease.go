package sdk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// lease is a worker's hold on one message, from its receipt until it is deleted or released.
type lease struct {
	id, receipt string
	lost        context.CancelCauseFunc // cancels the handler
}

// leases keeps messages hidden for as long as the worker holds them.
type leases struct {
	w       *worker
	mu      sync.Mutex
	renewed map[*lease]time.Time // when each visibility timeout last started
}

func newLeases(w *worker) *leases { return &leases{w: w, renewed: map[*lease]time.Time{}} }

func (ls *leases) hold(d Delivery, lost context.CancelCauseFunc) *lease {
	l := &lease{id: d.ID, receipt: d.Receipt, lost: lost}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	ls.renewed[l] = time.Now()
	return l
}

func (ls *leases) drop(l *lease) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	delete(ls.renewed, l)
}

// keep renews each lease between a quarter and a half of the way through its
// timeout. So quick handlers cost no call, and a failed renewal gets another try.
func (ls *leases) keep(ctx context.Context) {
	period := ls.w.Visibility / 4
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		round, cancel := context.WithTimeout(ctx, period)
		var calls sync.WaitGroup
		for batch := range slices.Chunk(ls.olderThan(period), maxBatchEntries) {
			calls.Go(func() { ls.renew(round, batch) })
		}
		calls.Wait()
		cancel()
	}
}

func (ls *leases) olderThan(age time.Duration) []*lease {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	var due []*lease
	for l, renewed := range ls.renewed {
		if time.Since(renewed) >= age {
			due = append(due, l)
		}
	}
	return due
}

func (ls *leases) renew(ctx context.Context, batch []*lease) {
	start := time.Now()
	errs := ls.w.client.actOnReceipts(ctx, ls.w.queue, new(seconds(ls.w.Visibility)), receiptsOf(batch))
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for i, l := range batch {
		renewed, held := ls.renewed[l]
		switch err := errs[i]; {
		case !held:
		case err == nil:
			ls.renewed[l] = start
		case errors.Is(err, ErrConflict), errors.Is(err, ErrInvalid), errors.Is(err, ErrNotFound), time.Since(renewed) >= ls.w.Visibility:
			delete(ls.renewed, l)
			l.lost(fmt.Errorf("the message could not be kept hidden, so another consumer may have it: %w", err))
		}
	}
}

func receiptsOf(batch []*lease) []string {
	receipts := make([]string, len(batch))
	for i, l := range batch {
		receipts[i] = l.receipt
	}
	return receipts
}
