package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/sdk"
)

const (
	idleQueues = 10_000
	// idleWindow spans the slowest of a gateway's periodic jobs, the policy repair.
	idleWindow = time.Minute
)

// idleLoad is a measure of a gateway with many queues and no traffic.
type idleLoad struct {
	// pluginAndPolicy deploys a plugin and sets a policy, and holding leaves a message in each queue.
	pluginAndPolicy, holding bool
	// path is the request to time. Without one, Redis's commands are counted.
	path string
}

func (l *idleLoad) measure(ctx context.Context, endpoint string, s *servers) (float64, error) {
	if err := l.prepare(ctx, endpoint, s.dir); err != nil {
		return 0, err
	}
	if l.path == "" {
		return commandsPerSecond(ctx, s.redis)
	}
	return requestMillis(ctx, endpoint+l.path)
}

func (l *idleLoad) prepare(ctx context.Context, endpoint, dir string) error {
	client, err := sdk.New(sdk.Config{Endpoint: endpoint})
	if err != nil {
		return err
	}
	if l.pluginAndPolicy {
		module, err := buildPlugin(ctx, dir)
		if err != nil {
			return err
		}
		if _, err := client.DeployPlugin(ctx, "idle", module); err != nil {
			return err
		}
		policy := sdk.Policy{Name: "all", Pattern: ".", Definition: map[string]any{"max-length": 1000}}
		if _, err := client.SetPolicy(ctx, sdk.UserPolicies, policy); err != nil {
			return err
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for i := range idleQueues {
		group.Go(func() error {
			name := fmt.Sprintf("idle-%05d", i)
			_, err := client.CreateQueue(ctx, name, nil)
			if err == nil && l.holding {
				_, err = client.Send(ctx, name, sdk.Message{Body: "waiting"})
			}
			return err
		})
	}
	return group.Wait()
}

func buildPlugin(ctx context.Context, dir string) ([]byte, error) {
	path := filepath.Join(dir, "plugin.wasm")
	build := exec.CommandContext(ctx, "go", "build", "-buildmode=c-shared", "-o", path, "github.com/sluicemq/sluice/plugins/internal/builtin/module")
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if out, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building a plugin: %w\n%s", err, out)
	}
	return os.ReadFile(path)
}

// commandsPerSecond also counts the commands that scripts run.
func commandsPerSecond(ctx context.Context, address string) (float64, error) {
	client := redis.NewClient(&redis.Options{Addr: address})
	defer client.Close()
	var counts [2]float64
	for i, wait := range []time.Duration{5 * time.Second, idleWindow} { // The first lets the set-up's work end.
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-time.After(wait):
		}
		info := client.InfoMap(ctx, "stats")
		var err error
		if counts[i], err = strconv.ParseFloat(info.Item("Stats", "total_commands_processed"), 64); err != nil {
			return 0, fmt.Errorf("reading Redis's count of commands: %w", cmp.Or(info.Err(), err))
		}
	}
	return (counts[1] - counts[0]) / idleWindow.Seconds(), nil
}

// requestMillis gives the median time of a repeated request, or NaN if this binary does not take it.
// It logs the first, which finds nothing cached.
func requestMillis(ctx context.Context, url string) (float64, error) {
	times := make([]float64, 7)
	for i := range times {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return 0, err
		}
		began := time.Now()
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return 0, err
		}
		body, err := io.ReadAll(response.Body)
		response.Body.Close()
		times[i] = time.Since(began).Seconds() * 1000
		switch {
		case err != nil:
			return 0, err
		case response.StatusCode == http.StatusBadRequest:
			return math.NaN(), nil
		case response.StatusCode != http.StatusOK:
			return 0, fmt.Errorf("%s answered %s", url, response.Status)
		case redisDown.Match(body):
			log.Print("a scrape gave up on the queues, and reported Redis as down")
		}
	}
	log.Printf("the first request took %.0f ms", times[0])
	return median(times), nil
}

var redisDown = regexp.MustCompile(`(?m)^sluice_redis_up\S* 0$`)
