//go:build unix

package chaos

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
)

// These requests are made by hand because an SDK retries unseen, and the audit counts every attempt.
var httpClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}

type object = map[string]any

// refusal is an answer other than success.
type refusal struct {
	status int
	body   string
}

func (r *refusal) Error() string { return fmt.Sprintf("status %d: %s", r.status, r.body) }

// statusOf is 0 when no answer came.
func statusOf(err error) int {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.status
	}
	if err == nil {
		return http.StatusOK
	}
	return 0
}

// request sends bytes as a module, and anything else as JSON.
func (g *gateway) request(ctx context.Context, method, path, action string, in, out any) error {
	url := g.url.Load()
	if url == nil {
		return errors.New(g.name + " is down")
	}
	body, isModule := in.([]byte)
	if in != nil && !isModule {
		body, _ = json.Marshal(in)
	}
	r, err := http.NewRequestWithContext(ctx, method, *url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	switch {
	case action != "":
		r.Header.Set("Content-Type", "application/x-amz-json-1.0")
		r.Header.Set("X-Amz-Target", "AmazonSQS."+action)
	case isModule:
		r.Header.Set("Content-Type", "application/wasm")
	default:
		r.Header.Set("Content-Type", "application/json")
	}
	response, err := httpClient.Do(r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		return err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return &refusal{response.StatusCode, method + " " + path + action + ": " + string(body)}
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(body, out)
}

func (g *gateway) admin(ctx context.Context, method, path string, in, out any) error {
	return g.request(ctx, method, "/api/v1"+path, "", in, out)
}

func (g *gateway) sqs(ctx context.Context, action, queue string, in object, out any) error {
	in["QueueUrl"] = "http://127.0.0.1/000000000000/" + queue
	return g.request(ctx, http.MethodPost, "/", action, in, out)
}

func (g *gateway) readiness(ctx context.Context) int {
	return statusOf(g.request(ctx, http.MethodGet, "/readyz", "", nil, nil))
}

func isFIFO(queue string) bool { return strings.HasSuffix(queue, ".fifo") }

func (g *gateway) create(ctx context.Context, queue string, attributes map[string]string) error {
	all := object{}
	for name, value := range attributes {
		all[name] = value
	}
	if isFIFO(queue) {
		all["FifoQueue"] = "true"
	}
	return g.request(ctx, http.MethodPost, "/", "CreateQueue", object{"QueueName": queue, "Attributes": all}, nil)
}

func (g *gateway) set(ctx context.Context, queue string, attributes map[string]string) error {
	return g.sqs(ctx, "SetQueueAttributes", queue, object{"Attributes": attributes}, nil)
}

type batchResult struct {
	Successful []struct{ ID, MessageID string }
	Failed     []struct{ Code, Message string }
}

// send fails unless every message was acknowledged, and returns their IDs.
func (g *gateway) send(ctx context.Context, queue string, messages ...message) (ids []string, err error) {
	entries := make([]object, len(messages))
	for i, m := range messages {
		entries[i] = object{"Id": strconv.Itoa(i), "MessageBody": m.body(), "MessageGroupId": m.stream,
			"MessageAttributes": object{"priority": object{"DataType": "Number", "StringValue": strconv.Itoa(m.priority())}}}
		if isFIFO(queue) {
			entries[i]["MessageDeduplicationId"] = m.String()
		}
	}
	var result batchResult
	if err := g.sqs(ctx, "SendMessageBatch", queue, object{"Entries": entries}, &result); err != nil {
		return nil, err
	}
	for _, failed := range result.Failed {
		if failed.Code != "ServiceUnavailable" {
			return nil, &refusal{http.StatusBadRequest, failed.Code + ": " + failed.Message}
		}
		err = &refusal{http.StatusServiceUnavailable, failed.Message}
	}
	for _, entry := range result.Successful {
		ids = append(ids, entry.MessageID)
	}
	return ids, err
}

type delivery struct {
	MessageID, ReceiptHandle, Body string
	Attributes                     struct{ SequenceNumber string }
}

func (g *gateway) receive(ctx context.Context, queue string, most, waitSeconds int) ([]delivery, error) {
	var result struct{ Messages []delivery }
	in := object{"MaxNumberOfMessages": most, "WaitTimeSeconds": waitSeconds, "MessageSystemAttributeNames": []string{"SequenceNumber"}}
	err := g.sqs(ctx, "ReceiveMessage", queue, in, &result)
	return result.Messages, err
}

// delete returns those that it deleted. The receipts of the others had run out.
func (g *gateway) delete(ctx context.Context, queue string, deliveries ...delivery) (deleted []delivery, err error) {
	entries := make([]object, len(deliveries))
	for i, d := range deliveries {
		entries[i] = object{"Id": strconv.Itoa(i), "ReceiptHandle": d.ReceiptHandle}
	}
	var result batchResult
	err = g.sqs(ctx, "DeleteMessageBatch", queue, object{"Entries": entries}, &result)
	for _, entry := range result.Successful {
		i, _ := strconv.Atoi(entry.ID)
		deleted = append(deleted, deliveries[i])
	}
	return deleted, err
}

// backlog counts the undeleted messages of each queue that has any.
func (g *gateway) backlog(ctx context.Context) (map[string]int, error) {
	var queues []struct {
		Name     string
		Ready    int `json:"messages_ready"`
		InFlight int `json:"messages_in_flight"`
		Delayed  int `json:"messages_delayed"`
	}
	err := g.admin(ctx, http.MethodGet, "/queues", nil, &queues)
	counts := map[string]int{}
	for _, q := range queues {
		if n := q.Ready + q.InFlight + q.Delayed; n > 0 {
			counts[q.Name] = n
		}
	}
	return counts, err
}
