package pluginstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq/redistest"
)

func onEachStore(t *testing.T, test func(*testing.T, *Store)) {
	t.Run("embedded", func(t *testing.T) {
		client := redis.NewClient(&redis.Options{Addr: miniredis.RunT(t).Addr()})
		t.Cleanup(func() { client.Close() })
		test(t, New(client, "p", time.Now))
	})
	t.Run("redis", func(t *testing.T) { test(t, New(redistest.Start(t).Client(), "p", time.Now)) })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func deploy(t *testing.T, r *Store, name, module string) {
	t.Helper()
	must(t, r.Deploy(t.Context(), name, Upload{Module: []byte(module), Hooks: []string{"send"}}))
}

func wantRunning(t *testing.T, r *Store, name string, number int, module string) {
	t.Helper()
	catalog, err := r.Catalog(t.Context())
	must(t, err)
	current := catalog[name].Current()
	stored, err := r.Module(t.Context(), current.Hash)
	if err != nil || current.Number != number || string(stored) != module {
		t.Fatalf("version %d runs %q (%v); want %d, %q", current.Number, stored, err, number, module)
	}
}

func keys(t *testing.T, r *Store, pattern string) []string {
	t.Helper()
	return r.client.Keys(t.Context(), r.key(pattern)).Val()
}

func TestVersionsAndRollback(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		deploy(t, r, "a", "one")
		deploy(t, r, "a", "two")
		deploy(t, r, "a", "two")
		wantRunning(t, r, "a", 2, "two")
		must(t, r.Activate(t.Context(), "a", 1))
		wantRunning(t, r, "a", 1, "one")
		deploy(t, r, "a", "three")
		wantRunning(t, r, "a", 3, "three")

		for _, key := range keys(t, r, "module:*") {
			if ttl := r.client.TTL(t.Context(), key).Val(); ttl > 0 {
				t.Errorf("a deployed module expires in %v", ttl)
			}
		}
		if err := r.Activate(t.Context(), "a", 9); !errors.Is(err, ErrNoVersion) {
			t.Errorf("unknown version: %v", err)
		}
		if err := r.Activate(t.Context(), "b", 1); !errors.Is(err, ErrNotFound) {
			t.Errorf("unknown plugin: %v", err)
		}
	})
}

func TestModulesGoWithTheirLastVersion(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		deploy(t, r, "b", "module 0")
		for i := range 25 {
			deploy(t, r, "a", fmt.Sprint("module ", i))
		}
		if got := len(keys(t, r, "module:*")); got != keptVersions+1 {
			t.Errorf("%d modules are stored, want %d", got, keptVersions+1)
		}
		reporter := r.Reporter("g")
		reporter.Tally("a").Count(time.Millisecond, false)
		reporter.Tally("a").Log(Line{Text: "hello"})
		must(t, reporter.Flush(t.Context()))

		must(t, r.Delete(t.Context(), "a"))
		wantRunning(t, r, "b", 1, "module 0")
		must(t, r.Delete(t.Context(), "b"))
		if left := slices.Concat(keys(t, r, "module:*"), keys(t, r, "stats:*"), keys(t, r, "logs:*")); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
		if err := r.Delete(t.Context(), "b"); !errors.Is(err, ErrNotFound) {
			t.Errorf("second delete: %v", err)
		}
	})
}

func TestDeployRestoresAnEvictedModule(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		deploy(t, r, "a", "one")
		must(t, r.client.Del(t.Context(), r.moduleKey(Hash([]byte("one")))).Err())
		deploy(t, r, "a", "one")
		wantRunning(t, r, "a", 1, "one")
	})
}

func TestRestartWithTheSameDeclarationUndoesNothing(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		declare := func(module string) {
			must(t, r.Deploy(t.Context(), "a", Upload{Module: []byte(module), Declared: true}))
		}
		declare("one")
		deploy(t, r, "a", "hotfix")
		declare("one")
		wantRunning(t, r, "a", 2, "hotfix")
		declare("two")
		wantRunning(t, r, "a", 3, "two")
	})
}

func TestConcurrentDeploysAllLand(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		var group sync.WaitGroup
		for i := range 8 {
			group.Go(func() {
				if err := r.Deploy(t.Context(), "a", Upload{Module: []byte{byte(i)}}); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		catalog, err := r.Catalog(t.Context())
		must(t, err)
		if a := catalog["a"]; a.Active != 8 || len(catalog.hashes()) != 8 {
			t.Errorf("got %+v", a)
		}
	})
}

func TestWatchSeesDeploysAndQueuesAndRetries(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		ctx, stop := context.WithCancel(t.Context())
		changes := make(chan Change, 8)
		var group sync.WaitGroup
		group.Go(func() {
			r.Watch(ctx, time.Hour, func(change Change) error {
				changes <- change
				if slices.Contains(change.Queues, "fails") {
					return errors.New("try again")
				}
				return nil
			})
		})
		defer group.Wait()
		defer stop()
		want := func(what string, want Change) {
			t.Helper()
			if got := <-changes; got.Missed != want.Missed || !slices.Equal(got.Queues, want.Queues) {
				t.Fatalf("%s: got %+v, want %+v", what, got, want)
			}
		}
		want("start", Change{Missed: true})
		want("subscribed", Change{Missed: true})
		deploy(t, r, "a", "one")
		want("deploy", Change{})
		r.Announce(ctx, "fails")
		want("announce", Change{Queues: []string{"fails"}})
		want("retry", Change{Missed: true})
	})
}

// lostReply runs scripts, and then reports the next one as failed.
type lostReply struct{ armed bool }

func (*lostReply) DialHook(next redis.DialHook) redis.DialHook { return next }
func (*lostReply) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (l *lostReply) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		if err == nil && l.armed && strings.HasPrefix(cmd.Name(), "eval") {
			l.armed = false
			return errors.New("the reply was lost")
		}
		return err
	}
}

func TestGatewaysAddUpAndALostReplyCountsOnce(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		one, two := r.Reporter("one"), r.Reporter("two")
		for range 98 {
			one.Tally("a").Count(100*time.Microsecond, false)
		}
		two.Tally("a").Count(10*time.Millisecond, true)
		must(t, one.Flush(t.Context()))
		r.client.AddHook(&lostReply{armed: true})
		if two.Flush(t.Context()) == nil {
			t.Fatal("the reply was not lost")
		}
		two.Tally("a").Count(10*time.Millisecond, false)
		must(t, two.Flush(t.Context()))

		got, err := r.Stats(t.Context(), "a")
		must(t, err)
		want := Stats{Calls: 100, Errors: 1, Mean: 298 * time.Microsecond, P99: 16384 * time.Microsecond}
		if got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestLogsAreBoundedAndCanBeFollowed(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		reporter := r.Reporter("g")
		for range 6 {
			for range linesPerReport + 7 {
				reporter.Tally("a").Log(Line{Text: "flood"})
			}
			must(t, reporter.Flush(t.Context()))
		}
		lines, err := r.Logs(t.Context(), "a", "", 5000)
		must(t, err)
		last := lines[len(lines)-1]
		if len(lines) != KeptLines || !strings.HasPrefix(last.Text, "7 more lines") {
			t.Fatalf("%d lines, the last %q", len(lines), last.Text)
		}

		reporter.Tally("a").Log(Line{Queue: "q", Text: strings.Repeat("é", maxLineBytes)})
		must(t, reporter.Flush(t.Context()))
		lines, err = r.Logs(t.Context(), "a", last.ID, 10)
		must(t, err)
		if len(lines) != 1 || lines[0].Gateway != "g" || lines[0].Text != strings.Repeat("é", maxLineBytes/2)+"…" {
			t.Errorf("followed: %+v", lines)
		}
		if _, err := r.Logs(t.Context(), "a", "yesterday", 10); !errors.Is(err, ErrBadCursor) {
			t.Errorf("made-up cursor: %v", err)
		}
	})
}

func TestOldEdgesAreForgotten(t *testing.T) {
	onEachStore(t, func(t *testing.T, r *Store) {
		must(t, r.AddEdges(t.Context(), []Edge{{From: "a", To: "old"}}))
		r.now = func() time.Time { return time.Now().Add(EdgeLife + time.Minute) }
		want := []Edge{{From: "a", To: "new", Plugin: "p", Hook: "send"}}
		must(t, r.AddEdges(t.Context(), want))
		if got, err := r.Edges(t.Context()); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}
