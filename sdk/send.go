package sdk

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

const (
	maxBatchEntries = 10
	maxBatchBytes   = 1 << 20
	// reportOutcome, as a send's SluiceReport, asks what became of each message. SQS's own reply does not say.
	reportOutcome = "Outcome"
)

// Send sends one message to the named queue and returns its ID. A duplicate, and a
// message that a hook routed or dropped, succeed too; [Client.SendBatch] tells them apart.
func (c *Client) Send(ctx context.Context, queue string, m Message) (id string, err error) {
	result := c.sendOne(ctx, queue, m)
	return result.ID, result.Err
}

func (c *Client) sendOne(ctx context.Context, queue string, m Message) SendResult {
	message, err := m.wire()
	if err != nil {
		return SendResult{Err: err}
	}
	message.QueueURL = queue
	in := struct {
		wireMessage
		SluiceReport string
	}{message, reportOutcome}
	var out wireSent
	if err := c.callSQS(ctx, request{action: "SendMessage", repeatable: isFIFO(queue)}, in, &out); err != nil {
		return SendResult{Err: err}
	}
	if out.MessageID == "" {
		return SendResult{Err: errNoAnswer}
	}
	return out.result()
}

// SendResult is what became of one message of [Client.SendBatch]. A gateway
// that is older than this package may give only ID and Err.
type SendResult struct {
	// ID is the message's ID, or empty if Err is set.
	ID string
	// Err says why the message was not sent.
	Err error
	// Duplicate says that the message repeated an earlier one, whose ID it has, and was
	// not stored. The earlier one may be this call's own first attempt, if its reply was lost.
	Duplicate bool
	// Dropped says that a hook discarded the message.
	Dropped bool

	routedTo string // names with spaces between, since a slice would stop results from being compared
}

// RoutedTo names the queues that stored the message, if a hook passed it on to
// another. "(hidden)" stands for any that the client's key may not use.
func (r SendResult) RoutedTo() []string {
	if r.routedTo == "" {
		return nil
	}
	return strings.Fields(r.routedTo)
}

// wireSent is the reply for a message that was not refused.
type wireSent struct {
	MessageID string   `json:"MessageId"`
	Outcome   string   `json:"SluiceOutcome"`
	Queues    []string `json:"SluiceQueues"`
}

func (w wireSent) result() SendResult {
	return SendResult{ID: w.MessageID, Duplicate: w.Outcome == "duplicate", Dropped: w.Outcome == "dropped", routedTo: strings.Join(w.Queues, " ")}
}

// SendBatch sends any number of messages, in order, in as few requests as the
// protocol allows. There is always a result for each message, and the error is
// the first among them.
//
// A refused message does not stop the others, except that a FIFO queue is sent
// no further request, which would put later messages ahead of it. A request
// that fails whole ends the call too. Messages left unsent carry that error.
func (c *Client) SendBatch(ctx context.Context, queue string, messages []Message) ([]SendResult, error) {
	results := make([]SendResult, len(messages))
	var first error
	for start := 0; start < len(messages); {
		n, stop := c.sendSome(ctx, queue, messages[start:], results[start:])
		for _, r := range results[start : start+n] {
			if first == nil {
				first = r.Err
			}
		}
		start += n
		if stop == nil && isFIFO(queue) {
			stop = first
		}
		if stop != nil {
			for i := start; i < len(results); i++ {
				results[i].Err = fmt.Errorf("not sent, after an earlier failure: %w", stop)
			}
			break
		}
	}
	return results, first
}

// sendSome fills in the results of the first n messages, as many as one request holds.
func (c *Client) sendSome(ctx context.Context, queue string, messages []Message, results []SendResult) (n int, err error) {
	var entries []wireMessage
	size := 0
	for i, m := range messages[:min(len(messages), maxBatchEntries)] {
		entry, err := m.wire()
		if err == nil && i == 0 && entry.size > maxBatchBytes {
			// No batch holds it, but a gateway with a raised limits.max_message_size takes it alone.
			results[0] = c.sendOne(ctx, queue, m)
			if errors.Is(results[0].Err, ErrInvalid) {
				return 1, nil
			}
			return 1, results[0].Err
		}
		if err != nil && i == 0 {
			results[0].Err = err
			return 1, nil // the message failed alone, and its result says so
		}
		if size += entry.size; err != nil || size > maxBatchBytes {
			break
		}
		entry.ID = strconv.Itoa(i)
		entries = append(entries, entry)
	}
	answers, err := callBatch(ctx, c, request{action: "SendMessageBatch", repeatable: isFIFO(queue)}, queue, entries)
	return copy(results, answers), err
}

var errNoAnswer = fmt.Errorf("%w: the reply does not mention the message", ErrUnavailable)

// callBatch runs a batch action whose entries have their index as ID. If the
// request fails whole, each result carries the error too.
func callBatch[E any](ctx context.Context, c *Client, r request, queue string, entries []E) ([]SendResult, error) {
	var out struct {
		Successful, Failed []struct {
			wireSent
			Index         int `json:"Id,string"`
			SenderFault   bool
			Code, Message string
		}
	}
	in := map[string]any{"QueueUrl": queue, "Entries": entries}
	if r.action == "SendMessageBatch" {
		in["SluiceReport"] = reportOutcome
	}
	err := c.callSQS(ctx, r, in, &out)
	answers := make(map[int]SendResult, len(entries))
	for _, e := range out.Successful {
		answers[e.Index] = e.result()
	}
	for _, e := range out.Failed {
		refused := &Error{Status: http.StatusInternalServerError, Code: shortCode(e.Code), Message: e.Message}
		if e.SenderFault {
			refused.Status = http.StatusBadRequest
		}
		answers[e.Index] = SendResult{Err: refused}
	}
	results := make([]SendResult, len(entries))
	for i := range results {
		answer, answered := answers[i]
		switch {
		case err != nil:
			results[i].Err = err
		case !answered:
			results[i].Err = errNoAnswer
		default:
			results[i] = answer
		}
	}
	return results, err
}
