package redisq_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/internal/previous"
)

// TestOneScriptStoresWhatThePreviousOnesStored plays random histories on both engines, and compares answers and keys after every step.
func TestOneScriptStoresWhatThePreviousOnesStored(t *testing.T) {
	client := single(t)
	games, _ := strconv.Atoi(os.Getenv("GAMES"))
	for seed := range max(games, 20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, client)
			old := must(previous.Open(t.Context(), client, previous.Options{Prefix: w.prefix + "old", Now: w.Now}))
			defer old.Close()
			eventually(w, "the first sweep", old.Swept)
			sides := [2]*side{{w: w, engine: w.Engine, prefix: w.prefix}, {w: w, engine: old, prefix: w.prefix + "old"}}
			for _, s := range sides {
				s.random = rand.New(rand.NewPCG(7, uint64(seed)))
				s.fifo = seed%2 == 1
				for _, name := range []string{"q", "dead"} {
					q := s.call(s.engine, "Create", name, redisq.Definition{Config: s.config(name)})[0]
					reflect.ValueOf(q).MethodByName("StopTicks").Call(nil)
				}
			}
			for step := range 150 {
				got, want := sides[0].step(), sides[1].step()
				if got += sides[0].dump(); got != want+sides[1].dump() {
					a, b := strings.Split(got, "\n"), strings.Split(want+sides[1].dump(), "\n")
					for i := range min(len(a), len(b)) {
						if a[i] != b[i] {
							t.Errorf("new %.600s\nold %.600s", a[i], b[i])
						}
					}
					t.Fatalf("step %d: %.200s", step, a[0])
				}
				w.Advance([]time.Duration{0, 0, 0, time.Millisecond, time.Second, 7 * time.Second, 40 * time.Second}[rand.New(rand.NewPCG(uint64(seed), uint64(step))).IntN(7)])
			}
		})
	}
}

// side drives either engine by reflection, since their types differ only in their package.
type side struct {
	w        *world
	engine   any
	prefix   string
	random   *rand.Rand
	fifo     bool
	serial   int
	ids      []string
	receipts map[string][]string
}

func convert(from any, to reflect.Type) reflect.Value {
	out := reflect.New(to)
	if err := json.Unmarshal(must(json.Marshal(from)), out.Interface()); err != nil {
		panic(err)
	}
	return out.Elem()
}

func (s *side) call(on any, method string, args ...any) (results []any) {
	m := reflect.ValueOf(on).MethodByName(method)
	in := []reflect.Value{reflect.ValueOf(s.w.Context())}
	for i, arg := range args {
		in = append(in, convert(arg, m.Type().In(i+1)))
	}
	call := m.Call
	if m.Type().IsVariadic() {
		call = m.CallSlice
	}
	for _, out := range call(in) {
		results = append(results, out.Interface())
	}
	return results
}

func (s *side) config(name string) redisq.Config {
	r, c := s.random, redisq.DefaultConfig()
	maybe := func(n int, set func()) {
		if r.IntN(n) == 0 {
			set()
		}
	}
	c.FIFO = s.fifo
	maybe(3, func() { c.Retention = time.Duration(1+r.IntN(5)) * time.Minute })
	maybe(5, func() { c.Delay = 5 * time.Second })
	maybe(3, func() { c.RetryBackoff = []time.Duration{time.Second, 20 * time.Second} })
	maybe(2, func() { c.RewindWindow, c.MaxRewindBytes = 4*time.Minute, int64(r.IntN(2)*60) })
	maybe(3, func() { c.MaxLength = new(int64(r.IntN(15))) })
	maybe(6, func() { c.MaxLengthBytes = new(int64(r.IntN(60))) })
	maybe(6, func() { c.MaxRetained, c.MaxDelayed, c.MaxInFlight = new(int64(30)), 4, 8 })
	maybe(8, func() { c.CallsPerSecond = 2 })
	c.Overflow = []redisq.Overflow{"", "", redisq.RejectPublish, redisq.RejectPublishDLX}[r.IntN(4)]
	c.AcceptStaleReceipts, c.AcceptExpiredReceipts = r.IntN(2) == 0, r.IntN(2) == 0
	if name == "q" && r.IntN(3) > 0 {
		c.DeadLetterQueue, c.MaxReceives = "dead", r.IntN(3)
	}
	return c
}

func (s *side) step() string {
	r, name := s.random, "q"
	if r.IntN(5) == 0 {
		name = "dead"
	}
	q := s.call(s.engine, "Queue", name)[0]
	if s.receipts == nil {
		s.receipts = map[string][]string{}
	}
	held := []string{}
	for all, n := s.receipts[name], r.IntN(5); n >= 0 && len(all) > 0; n-- {
		held = append(held, all[len(all)-1-r.IntN(min(len(all), 8))])
	}
	var out []any
	choice := r.IntN(40)
	switch {
	case choice < 11:
		messages := make([]redisq.Message, 1+r.IntN(6))
		for i := range messages {
			s.serial++
			m := &messages[i]
			m.Body, m.Group = fmt.Sprint("m", s.serial), fmt.Sprint("g", r.IntN(4))
			if s.fifo || r.IntN(5) == 0 {
				m.DeduplicationID = fmt.Sprint(s.serial - r.IntN(2)*r.IntN(3))
			}
			if r.IntN(8) == 0 {
				m.Once, m.OnceFor = fmt.Sprint(r.IntN(9)), time.Duration(r.IntN(3))*20*time.Minute
			}
			if !s.fifo && r.IntN(4) == 0 {
				m.Delay = new(time.Duration(r.IntN(3)) * 4 * time.Second)
			}
		}
		out = s.call(q, "Send", messages)
		for i, results := 0, reflect.ValueOf(out[0]); i < results.Len(); i++ {
			s.ids = append(s.ids, results.Index(i).FieldByName("ID").String())
		}
	case choice < 21:
		o := redisq.ReceiveOptions{Max: 1 + r.IntN(6)}
		if r.IntN(3) == 0 {
			o.VisibilityTimeout, o.AttemptID = new(time.Duration(r.IntN(3))*5*time.Second), fmt.Sprint(r.IntN(3))
		}
		out = s.call(q, "Receive", o)
		for i, got := 0, reflect.ValueOf(out[0]); i < got.Len(); i++ {
			receipt := got.Index(i).FieldByName("Receipt")
			s.receipts[name] = append(s.receipts[name], receipt.String())
			receipt.SetString("")
		}
	case choice < 26:
		out = s.call(q, "Delete", held)
	case choice < 28:
		changes := make([]redisq.VisibilityChange, len(held))
		for i := range held {
			changes[i] = redisq.VisibilityChange{Receipt: held[i], Timeout: time.Duration(r.IntN(3)) * 10 * time.Second}
		}
		out = s.call(q, "ChangeVisibility", changes)
	case choice < 31:
		out = s.call(q, []string{"GiveBack", "Fail", "DeadLetter"}[choice-28], held)
	case choice < 34:
		out = []any{reflect.ValueOf(q).MethodByName("Tick").Call(nil)[0].Interface()}
	case choice == 34:
		out = s.call(q, "Stats")
	case choice == 35:
		out = s.call(q, "Rewind", s.w.Now().Add(-time.Duration(r.IntN(200))*time.Second))
	case choice == 36 && len(s.ids) > 0:
		out = s.call(q, "Cancel", s.ids[len(s.ids)-1-r.IntN(min(len(s.ids), 10))])
	case choice == 37 && r.IntN(4) == 0:
		out = s.call(q, "PurgeAndCount")
	case choice == 37:
		out = s.call(q, "Peek", redisq.PeekOptions{State: []redisq.State{"", redisq.Delayed, redisq.InFlight}[r.IntN(3)]})
	case choice == 38:
		out = s.call(s.call(s.engine, "Queue", "dead")[0], "StartMove", redisq.MoveOptions{Destination: "q"})
	default:
		update := reflect.ValueOf(s.engine).MethodByName("Update")
		next := redisq.Definition{Config: s.config(name)}
		update.Call([]reflect.Value{reflect.ValueOf(s.w.Context()), reflect.ValueOf(name), reflect.MakeFunc(update.Type().In(2), func(in []reflect.Value) []reflect.Value {
			in[0].Elem().Set(convert(next, in[0].Elem().Type()))
			return []reflect.Value{reflect.Zero(reflect.TypeFor[error]())}
		})})
	}
	return randomParts.ReplaceAllString(fmt.Sprintln(name, choice, out), "")
}

var randomParts = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}|=[\w-]{22}|( 18\d{11})[0-9a-f]{8}\b`)

func (s *side) dump() (text string) {
	ctx, client := s.w.Context(), s.w.client
	for _, name := range []string{"q", "dead"} {
		key := func(part string) string { return fmt.Sprintf("%s:{%s}:%s", s.prefix, name, part) }
		hash := client.HGetAll(ctx, key("queue")).Val()
		var counters [22]float64
		must(binary.Decode([]byte(hash["counters"]), binary.LittleEndian, &counters))
		if counters[0] == 1e12+1 {
			// Before the first send, the shortcut left the open block unset, and the other scripts set it.
			counters[7] = 0
		}
		var state map[string]any
		var tasks any
		_, _ = json.Unmarshal([]byte(hash["state"]), &state), json.Unmarshal([]byte(hash["tasks"]), &tasks)
		maps.DeleteFunc(state, func(_ string, value any) bool { return value == 0.0 })
		text += fmt.Sprintf("%s %.0f\n%v\n%v\n%v\n", name, counters, state, tasks, client.LRange(ctx, key("fresh"), 0, -1).Val())
		for _, part := range []string{"meta", "groups", "block_sizes"} {
			text += fmt.Sprintln(part, client.HGetAll(ctx, key(part)).Val())
		}
		for _, part := range []string{"payloads", "history_payloads"} {
			text += fmt.Sprintln(part, slices.Sorted(slices.Values(client.HKeys(ctx, key(part)).Val())))
		}
		for _, part := range []string{"returned", "delayed", "held", "in_flight", "parked", "heads", "blocks", "aged", "history"} {
			text += fmt.Sprintln(part, client.ZRangeWithScores(ctx, key(part), 0, -1).Val())
		}
		text += fmt.Sprintln("aliases", client.ZCard(ctx, key("aliases")).Val())
		for _, entry := range client.LRange(ctx, key("markers"), 0, -1).Val() {
			text += fmt.Sprintf("%.13s*%d ", entry, len(entry))
		}
		text += "\n"
	}
	return randomParts.ReplaceAllString(text, "$1")
}
