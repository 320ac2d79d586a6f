package bench

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"
)

const (
	longestWait = 20 // seconds, in every profile
	// parkTime is how long a poll gets to reach the server and find nothing.
	parkTime       = 5 * time.Millisecond
	routeAttribute = `"MessageAttributes":{"kind":{"DataType":"String","StringValue":"job"}},`
)

// worker drives one connection. It builds and scans JSON by hand, in buffers that it reuses.
type worker struct {
	*conn
	run     *run
	index   int
	request []byte
	found   [][]byte
	latency [operations]histogram
}

func newWorker(r *run, index int) (*worker, error) {
	c, err := newConn(r.Options, &r.retries)
	return &worker{conn: c, run: r, index: index}, err
}

func (w *worker) add(texts ...string) {
	for _, text := range texts {
		w.request = append(w.request, text...)
	}
}

func (w *worker) addNumber(n int64) { w.request = strconv.AppendInt(w.request, n, 10) }

func (w *worker) timed(ctx context.Context, op operation, action string) ([]byte, error) {
	start := time.Now()
	reply, err := w.call(ctx, action, w.request)
	w.latency[op].record(time.Since(start))
	return reply, err
}

// act sends n entries: as the plain action for one, as its batch form for more.
func (w *worker) act(ctx context.Context, op operation, action, queue string, n int, addEntry func(i int)) error {
	w.request = w.request[:0]
	w.add(`{"QueueUrl":`, queue, `,`)
	if n == 1 {
		addEntry(0)
	} else {
		action += "Batch"
		w.add(`"Entries":[`)
		for i := range n {
			w.add(`{"Id":"`, strconv.Itoa(i), `",`)
			addEntry(i)
			w.add("},")
		}
		w.request[len(w.request)-1] = ']'
	}
	w.add("}")
	reply, err := w.timed(ctx, op, action)
	if err == nil && n > 1 && bytes.Contains(reply, []byte(`"SenderFault"`)) {
		return fmt.Errorf("%s refused an entry: %s", action, bytes.Join(stringsOf(nil, reply, `"Message"`), []byte("; ")))
	}
	return err
}

// destination says which groups a send's messages go to.
type destination int

const (
	toUsualGroups destination = iota
	toLockedGroup
	toHeldGroups
)

func (w *worker) addGroup(l *lane, to destination, serial int64) {
	r := w.run
	w.add(`"MessageGroupId":"`)
	switch to {
	case toLockedGroup:
		w.add("locked")
	case toHeldGroups:
		w.add("held")
		w.addNumber(serial % int64(r.HeldGroups))
	case toUsualGroups:
		w.addNumber(l.sent.Add(1) % int64(cmp.Or(r.Groups, r.Tenants)))
	}
	w.add(`",`)
}

func (w *worker) send(ctx context.Context, l *lane, n int, to destination) error {
	r := w.run
	first := r.audit.issued.Add(int64(n)) - int64(n)
	return w.act(ctx, opSend, "SendMessage", l.entry, n, func(i int) {
		serial := first + int64(i)
		if r.Groups+r.Tenants > 0 || to != toUsualGroups {
			w.addGroup(l, to, serial)
		}
		if r.Groups > 0 {
			w.add(`"MessageDeduplicationId":"`)
			w.addNumber(serial)
			w.add(`",`)
		}
		if r.Route == "attribute" {
			w.add(routeAttribute)
		} else if r.Priorities > 0 {
			w.add(`"MessageAttributes":{"priority":{"DataType":"Number","StringValue":"`)
			w.addNumber(serial % int64(r.Priorities))
			w.add(`"}},`)
		}
		w.add(`"MessageBody":"`)
		w.request = r.body.append(w.request, serial)
		w.add(`"`)
	})
}

// receive returns a reply that is valid until the worker's next call.
func (w *worker) receive(ctx context.Context, l *lane, n, waitSeconds int) ([]byte, error) {
	w.request = w.request[:0]
	w.add(`{"QueueUrl":`, l.exit, `,"MaxNumberOfMessages":`, strconv.Itoa(n), `,"WaitTimeSeconds":`, strconv.Itoa(waitSeconds), `}`)
	return w.timed(ctx, opReceive, "ReceiveMessage")
}

// cycle sends a batch and consumes one.
func (w *worker) cycle(ctx context.Context, l *lane) error {
	if err := w.send(ctx, l, w.run.Batch, toUsualGroups); err != nil {
		return err
	}
	_, err := w.consume(ctx, l, w.run.Batch)
	return err
}

// consume receives up to n messages, deletes them, and reports whether any came.
func (w *worker) consume(ctx context.Context, l *lane, n int) (bool, error) {
	reply, err := w.receive(ctx, l, n, 0)
	if err != nil {
		return false, err
	}
	return w.deleteReceived(ctx, l, reply)
}

func (w *worker) deleteReceived(ctx context.Context, l *lane, reply []byte) (bool, error) {
	w.found = stringsOf(w.found[:0], reply, `"Body"`)
	for _, body := range w.found {
		serial, intact := w.run.body.serial(body)
		if !intact {
			return false, fmt.Errorf("a body came back changed: %.80s", body)
		}
		if err := w.run.audit.arrive(serial); err != nil {
			return false, err
		}
	}
	if w.found = stringsOf(w.found[:0], reply, `"ReceiptHandle"`); len(w.found) == 0 {
		return false, nil
	}
	return true, w.act(ctx, opDelete, "DeleteMessage", l.exit, len(w.found), func(i int) {
		w.add(`"ReceiptHandle":"`)
		w.request = append(w.request, w.found[i]...)
		w.add(`"`)
	})
}

// wake starts a long poll, has sender send one message, and times its arrival.
func (w *worker) wake(ctx context.Context, l *lane, sender *worker) error {
	var start time.Time
	sent := make(chan error, 1)
	time.AfterFunc(parkTime, func() {
		start = time.Now()
		sent <- sender.send(context.WithoutCancel(ctx), l, 1, toUsualGroups) // after Ctrl-C too, or the poll would keep waiting
	})
	reply, err := w.receive(ctx, l, 1, longestWait)
	arrived := time.Now()
	if err = errors.Join(err, <-sent); err != nil {
		return err
	}
	w.latency[opReceive] = histogram{} // mostly parkTime, so it says nothing
	w.latency[opWake].record(arrived.Sub(start))
	_, err = w.deleteReceived(ctx, l, reply)
	return err
}

// stringsOf appends, still escaped, every string that the reply holds under the quoted key.
func stringsOf(values [][]byte, reply []byte, key string) [][]byte {
	for {
		_, rest, found := bytes.Cut(reply, []byte(key))
		if !found {
			return values
		}
		_, rest, _ = bytes.Cut(rest, []byte(`"`))
		end := bytes.IndexByte(rest, '"')
		for end > 0 && rest[end-1] == '\\' { // no value here ends in a backslash
			next := bytes.IndexByte(rest[end+1:], '"')
			if end += 1 + next; next < 0 {
				return values
			}
		}
		if end < 0 {
			return values
		}
		values, reply = append(values, rest[:end]), rest[end+1:]
	}
}
