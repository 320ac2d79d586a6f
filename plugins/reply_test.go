package plugins

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"
	"time"
)

func encode(write func(*frameWriter)) []byte {
	var measure frameWriter
	write(&measure)
	w := frameWriter{buffer: make([]byte, measure.size)}
	write(&w)
	return w.buffer
}

func TestTheDocumentedExample(t *testing.T) {
	request := Request{Message: Message{Body: "hi"}, Metadata: Metadata{Queue: "jobs"}}
	if got := encode(func(w *frameWriter) { w.request(int(Send), &request) }); string(got) != "\x01\x02\x00\x00\x00hi\x06\x04\x00\x00\x00jobs" {
		t.Errorf("the request is % x", got)
	}
	var r reply
	err := r.decode([]byte("\x22\x04\x00\x00\x00fast"), &request.Message)
	if want := (Result{Message: request.Message, Routes: []string{"fast"}}); err != nil || !reflect.DeepEqual(r.Result, want) {
		t.Errorf("the reply is %+v, %v", r.Result, err)
	}
}

func TestRepliesAreBounded(t *testing.T) {
	for limit, write := range map[int]func(w *frameWriter, n int){
		maxRoutes: func(w *frameWriter, n int) {
			for i := range n {
				w.text(tagRoute, fmt.Sprint(i))
			}
		},
		maxEmitted: func(w *frameWriter, n int) {
			for range n {
				w.text(tagEmit, "\x06\x01\x00\x00\x00q")
			}
		},
	} {
		for _, n := range []int{limit, limit + 1} {
			if err := new(reply).decode(encode(func(w *frameWriter) { write(w, n) }), &Message{}); (err != nil) != (n > limit) {
				t.Errorf("%d of at most %d: %v", n, limit, err)
			}
		}
	}
}

// FuzzReply checks that no reply can panic the host, alter the caller's message, or leave it holding guest memory.
func FuzzReply(f *testing.F) {
	original := func() *Message {
		return &Message{Body: "b", GroupID: "g", Delay: new(time.Second), Attributes: []Attribute{{"a", "String", "1"}, {"b", "String", "2"}}}
	}
	message := encode(func(w *frameWriter) { w.message(original()) })
	f.Add(message)
	f.Add(bytes.ReplaceAll(message, []byte("2"), []byte("3")))
	f.Add(encode(func(w *frameWriter) {
		w.text(tagEmit, string(message)+"\x06\x01\x00\x00\x00q")
		w.text(tagRoute, "r")
		w.text(tagReason, "why")
		w.integer(tagVisibility, 5)
		w.integer(tagVerdict, 0)
	}))
	f.Fuzz(func(t *testing.T, frame []byte) {
		var first, second reply
		before, memory := original(), bytes.Clone(frame)
		if first.decode(memory, before) != nil {
			return
		}
		clear(memory)
		if err := second.decode(frame, original()); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("the reply changed with the guest's memory: %+v, %+v, %v", first, second, err)
		}
		for hook := Send; hook <= Process; hook++ {
			result := first.Result
			if result.validate(hook, before) == nil && !result.Changed && !reflect.DeepEqual(&result.Message, before) {
				t.Fatalf("%v: %+v counts as unchanged", hook, result.Message)
			}
		}
		if !reflect.DeepEqual(before, original()) {
			t.Fatalf("the caller's message became %+v", before)
		}
	})
}
