package bench

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// audit numbers the messages, and keeps a bit for each that has arrived.
type audit struct {
	issued atomic.Int64
	first  int64 // lower numbers belong to the locked group

	mu                sync.Mutex
	seen              []uint64
	arrived, repeated int64
}

// start leaves out the messages that have been numbered so far.
func (a *audit) start() { a.first = a.issued.Load() }

func (a *audit) arrive(serial int64) error {
	if serial < a.first {
		return errors.New("a message was delivered while an earlier one of its group was in flight")
	}
	if serial >= a.issued.Load() {
		return errors.New("a message was delivered that was never sent")
	}
	word, bit := int(serial/64), uint64(1)<<(serial%64)
	a.mu.Lock()
	defer a.mu.Unlock()
	for len(a.seen) <= word {
		a.seen = append(a.seen, 0)
	}
	if a.seen[word]&bit == 0 {
		a.seen[word] |= bit
		a.arrived++
	} else {
		a.repeated++
	}
	return nil
}

func (a *audit) arrivals() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.arrived + a.repeated
}

// outcome is for when the workers have stopped.
func (a *audit) outcome() (lost, repeated int64) {
	return a.issued.Load() - a.first - a.arrived, a.repeated
}

const (
	serialDigits = 12
	// serialBase gives every number as many digits.
	serialBase         = 100_000_000_000
	jsonHead, jsonTail = `{"kind":"job","data":"`, `"}`
)

// bodyShape is what stands around a body's number, escaped for a JSON string.
type bodyShape struct{ head, tail []byte }

func smallestBody(route string) int {
	if route == "field" {
		return len(jsonHead) + serialDigits + len(jsonTail)
	}
	return serialDigits
}

func newBodyShape(size int, route string) bodyShape {
	padding := strings.Repeat("x", size-smallestBody(route))
	if route != "field" {
		return bodyShape{tail: []byte(padding)}
	}
	escape := strings.NewReplacer(`"`, `\"`).Replace
	return bodyShape{[]byte(escape(jsonHead)), []byte(padding + escape(jsonTail))}
}

func (s bodyShape) append(to []byte, serial int64) []byte {
	return append(strconv.AppendInt(append(to, s.head...), serialBase+serial, 10), s.tail...)
}

func (s bodyShape) serial(body []byte) (serial int64, intact bool) {
	body, hasHead := bytes.CutPrefix(body, s.head)
	body, hasTail := bytes.CutSuffix(body, s.tail)
	n, err := strconv.ParseInt(string(body), 10, 64)
	return n - serialBase, hasHead && hasTail && err == nil && n >= serialBase
}
