//go:build unix

package chaos

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// message is the nth, from 1, that one producer sent. A stream is a group.
type message struct {
	stream string
	n      int
}

func (m message) String() string { return m.stream + "/" + strconv.Itoa(m.n) }

// largeEvery is how many messages go to one that makes its send stage bodies.
const largeEvery = 4

// body is the message's name, which a longer body repeats, so that none can pass for another's.
func (m message) body() string {
	size := 0
	switch m.n % largeEvery {
	case 0:
		size = 6 << 10
	case largeEvery - 1:
		size = 3 << 10 // staged only beside another
	}
	return m.String() + strings.Repeat(" "+m.String(), size/(1+len(m.String())))
}

// priority counts on the queues that have priorities.
func (m message) priority() int { return m.n % 5 % 3 }

func parseMessage(body string) message {
	name, _, _ := strings.Cut(body, " ")
	stream, number, _ := strings.Cut(name, "/")
	n, _ := strconv.Atoi(number)
	return message{stream, n}
}

// exit is a place where messages must turn up: a queue, or its replay after a rewind.
type exit struct {
	queue  string
	replay bool
}

// visit is what happened to one message at one exit.
type visit struct {
	// copies are the stored messages, told apart by ID and sequence number, that had its body.
	copies []string
	// taken is set once a consumer has decided to delete it; only from then on may it be gone.
	taken     bool
	deletedAt time.Time
}

type visitKey struct {
	exit
	message
}

// audit knows only what clients saw, and never asks Sluice for its own account.
type audit struct {
	// mayRepeat allows what a failover allows: a deleted message comes back, or one is stored twice.
	mayRepeat bool

	mu       sync.Mutex
	attempts map[message]int
	visits   map[visitKey]*visit
	owed     map[visitKey]bool // acknowledged, and not yet taken
	problems []string
	totals
}

type totals struct{ acknowledged, deliveries, takes int }

func newAudit(mayRepeat bool) *audit {
	return &audit{mayRepeat: mayRepeat, attempts: map[message]int{}, visits: map[visitKey]*visit{}, owed: map[visitKey]bool{}}
}

func (a *audit) visit(e exit, m message) *visit {
	key := visitKey{e, m}
	if a.visits[key] == nil {
		a.visits[key] = new(visit)
	}
	return a.visits[key]
}

func (a *audit) sending(messages []message) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, m := range messages {
		a.attempts[m]++
	}
}

// promised notes an acknowledged send or rewind.
func (a *audit) promised(messages []message, exits ...exit) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !exits[0].replay {
		a.acknowledged += len(messages)
	}
	for _, m := range messages {
		for _, e := range exits {
			if !a.visit(e, m).taken {
				a.owed[visitKey{e, m}] = true
			}
		}
	}
}

// received checks the answer to a receive that began at a time.
func (a *audit) received(e exit, began time.Time, deliveries []delivery) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.deliveries += len(deliveries)
	var batch []message
	for _, d := range deliveries {
		m := parseMessage(d.Body)
		v := a.visit(e, m)
		if identity := d.MessageID + d.Attributes.SequenceNumber; !slices.Contains(v.copies, identity) {
			v.copies = append(v.copies, identity)
		}
		// A FIFO queue deduplicates a producer's retries; on a standard queue each may store a copy.
		allowed := a.attempts[m]
		if isFIFO(e.queue) {
			allowed = min(allowed, 1)
		}
		if allowed == 0 {
			a.problem("invented: %.80q in %v", d.Body, e)
		} else if d.Body != m.body() {
			a.problem("changed: %v in %v has %d bytes, not the %d that were sent", m, e, len(d.Body), len(m.body()))
		} else if len(v.copies) > allowed && !a.mayRepeat {
			a.problem("duplicated: %v in %v, sent %d times, as %v", m, e, a.attempts[m], v.copies)
		}
		if isFIFO(e.queue) {
			a.checkOrder(e, m, batch, began)
		}
		batch = append(batch, m)
	}
}

func (a *audit) checkOrder(e exit, m message, earlierInBatch []message, began time.Time) {
	if before := (message{m.stream, m.n - 1}); before.n > 0 && !a.visit(e, before).taken && !slices.Contains(earlierInBatch, before) {
		a.problem("out of order: %v overtook %v in %v", m, before, e)
	}
	// A rewind that timed out may still run later, so its queue can rightly repeat itself.
	if at := a.visit(e, m).deletedAt; !at.IsZero() && at.Before(began) && !a.mayRepeat && e.queue != rewoundQueue {
		a.problem("undeleted: %v came back in %v", m, e)
	}
}

func (a *audit) taking(e exit, deliveries []delivery) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, d := range deliveries {
		m := parseMessage(d.Body)
		a.visit(e, m).taken = true
		a.takes++
		delete(a.owed, visitKey{e, m})
	}
}

func (a *audit) deleted(e exit, deliveries []delivery) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, d := range deliveries {
		a.visit(e, parseMessage(d.Body)).deletedAt = time.Now()
	}
}

func (a *audit) allDeleted(e exit, messages []message) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return !slices.ContainsFunc(messages, func(m message) bool { return a.visit(e, m).deletedAt.IsZero() })
}

// waiting counts what is still owed of the streams that start with a prefix.
func (a *audit) waiting(prefix string) (n int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for key := range a.owed {
		if strings.HasPrefix(key.stream, prefix) {
			n++
		}
	}
	return n
}

func (a *audit) counts() totals {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.totals
}

func (a *audit) unexpected(err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.problem("not a retryable error: %v", err)
}

func (a *audit) problem(format string, args ...any) {
	a.problems = append(a.problems, fmt.Sprintf(format, args...))
}

// verdict lists all that went wrong. Whatever is still owed counts as lost.
func (a *audit) verdict() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	var lost []string
	for key := range a.owed {
		lost = append(lost, fmt.Sprintf("lost: %v never left %v", key.message, key.exit))
	}
	slices.Sort(lost)
	return slices.Concat(a.problems, lost)
}

func (e exit) String() string {
	if e.replay {
		return "the replay of " + e.queue
	}
	return e.queue
}
