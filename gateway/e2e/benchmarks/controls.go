package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/gateway/internal/cli/bench"
	"github.com/sluicemq/sluice/sdk"
)

// These loads measure the settings that decide who goes next, and how fast.

func prioritized(batch int) bench.Options {
	return bench.Options{Batch: batch, Priorities: 10, Attributes: map[string]string{"x-max-priority": "9"}}
}

// waiting spreads the same backlog over so many tenants of a fair queue.
func waiting(tenants int) bench.Options {
	return bench.Options{Tenants: tenants, Backlog: 100_000, Attributes: map[string]string{"x-fair": "true"}}
}

var (
	oneInFlight = map[string]string{"x-group-max-in-flight": "1"}
	oneAnHour   = map[string]string{"x-group-delivery-rate": "1/h"}
)

// held keeps so many groups at their limit. Each measured message has a group of its own, which the limit lets through.
func held(groups int, limit map[string]string) bench.Options {
	return bench.Options{HeldGroups: groups, Tenants: 1 << 30, Attributes: limit}
}

const controlledQueue, batchSize = "controlled", 10

// fill makes the queue, with a backlog in one group.
func fill(ctx context.Context, endpoint string, attributes map[string]string, backlog int) (*sdk.Client, error) {
	client, err := sdk.New(sdk.Config{Endpoint: endpoint})
	if err != nil {
		return nil, err
	}
	if _, err := client.CreateQueue(ctx, controlledQueue, attributes); err != nil {
		return nil, err
	}
	batch := slices.Repeat([]sdk.Message{{Body: "waiting", GroupID: "noisy"}}, batchSize)
	senders, sending := errgroup.WithContext(ctx)
	senders.SetLimit(16)
	for range backlog / batchSize {
		senders.Go(func() error {
			_, err := client.SendBatch(sending, controlledQueue, batch)
			return err
		})
	}
	if err := senders.Wait(); err != nil {
		return nil, err
	}
	q, err := client.Queue(ctx, controlledQueue)
	if err == nil && q.Ready < int64(backlog) {
		err = fmt.Errorf("only %d of %d messages were stored", q.Ready, backlog)
	}
	return client, err
}

// deliveryRate is a limit in messages a second. The figure is what two gateways deliver to hungry consumers in ten seconds,
// divided by ten seconds' worth. The first second's burst comes on top, so 1.10 is the most that the limit allows.
type deliveryRate int

func (rate deliveryRate) measure(ctx context.Context, endpoint string, s *servers) (float64, error) {
	const seconds, consumersEach = 10, 16
	first, err := fill(ctx, endpoint, map[string]string{"x-delivery-rate": fmt.Sprint(rate, "/s")}, 2*seconds*int(rate))
	if err != nil {
		return 0, err
	}
	address, err := s.startGateway(ctx)
	if err != nil {
		return 0, err
	}
	second, err := sdk.New(sdk.Config{Endpoint: "http://" + address})
	if err != nil {
		return 0, err
	}
	window, cancel := context.WithTimeout(ctx, seconds*time.Second)
	defer cancel()
	var delivered atomic.Int64
	var consumers errgroup.Group
	for _, client := range slices.Repeat([]*sdk.Client{first, second}, consumersEach) {
		consumers.Go(func() error {
			for {
				batch, err := client.Receive(window, controlledQueue, sdk.ReceiveOptions{Max: batchSize, Wait: 20 * time.Second})
				if window.Err() != nil {
					return ctx.Err()
				} else if err != nil {
					return err
				}
				delivered.Add(int64(len(batch)))
			}
		})
	}
	err = consumers.Wait()
	return float64(delivered.Load()) / float64(seconds*rate), err
}

// noisyTenant is one tenant's backlog on a fair queue. The figure is how many of it are delivered before another tenant's new message.
type noisyTenant int

func (backlog noisyTenant) measure(ctx context.Context, endpoint string, _ *servers) (float64, error) {
	client, err := fill(ctx, endpoint, map[string]string{"x-fair": "true", "VisibilityTimeout": "43200"}, int(backlog))
	if err != nil {
		return 0, err
	}
	id, err := client.Send(ctx, controlledQueue, sdk.Message{Body: "new", GroupID: "quiet"})
	for before := 0; err == nil; {
		var batch []sdk.Delivery
		if batch, err = client.Receive(ctx, controlledQueue, sdk.ReceiveOptions{Max: batchSize}); err == nil && len(batch) == 0 {
			err = errors.New("the new tenant's message never came")
		}
		if at := slices.IndexFunc(batch, func(d sdk.Delivery) bool { return d.ID == id }); at >= 0 {
			return float64(before + at), nil
		}
		before += len(batch)
	}
	return 0, err
}
