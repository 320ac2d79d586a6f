package sqs_test

import (
	"crypto/md5"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

const (
	awsProfile = "profile: aws"
	arnPrefix  = "arn:aws:sqs:us-east-1:000000000000:"
	legacy     = "AWS.SimpleQueueService."
	sizeHint   = " To allow more, raise the queue's MaximumMessageSize, which limits.max_message_size caps."
)

// fault is one of SQS's errors: its JSON type, Query code and status.
type fault struct {
	jsonType, code string
	status         int
}

var (
	badParameter   = fault{"InvalidParameterValueException", "InvalidParameterValue", 400}
	missing        = fault{"MissingRequiredParameterException", "MissingParameter", 400}
	noQueue        = fault{"QueueDoesNotExist", legacy + "NonExistentQueue", 400}
	nameExists     = fault{"QueueNameExists", "QueueAlreadyExists", 400}
	badName        = plainFault("InvalidAttributeName", 400)
	badValue       = plainFault("InvalidAttributeValue", 400)
	badContents    = plainFault("InvalidMessageContents", 400)
	badHandle      = plainFault("ReceiptHandleIsInvalid", 404)
	noResource     = plainFault("ResourceNotFoundException", 404)
	overLimit      = plainFault("OverLimit", 403)
	throttled      = plainFault("RequestThrottled", 403)
	badAction      = plainFault("InvalidAction", 400)
	unavailable    = plainFault("ServiceUnavailable", 503)
	denied         = fault{"AccessDeniedException", "AccessDenied", 403}
	notInFlight    = legacyFault("MessageNotInflight", 400)
	isUUID         = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`).MatchString
	all            = []string{"All"}
	fifoAttributes = obj{"FifoQueue": "true", "ContentBasedDeduplication": "true"}
)

func plainFault(name string, status int) fault  { return fault{name, name, status} }
func legacyFault(name string, status int) fault { return fault{name, legacy + name, status} }

// fails runs an action that must be refused. The message is exact, unless it
// starts with "~": then the rest need only occur in it.
func (c client) fails(action string, request obj, want fault, message string) {
	c.t.Helper()
	c.refused(c.call(action, request), want, message)
}

func (c client) refused(r response, want fault, message string) {
	c.t.Helper()
	document, got, side, text := c.parse(r), fault{want.jsonType, "", r.status}, "", ""
	if e, ok := document["Error"].(obj); ok && c.query {
		got.code, side, text = e["Code"].(string), e["Type"].(string), e["Message"].(string)
	} else if !c.query {
		got.code, side, _ = strings.Cut(r.header.Get("X-Amzn-Query-Error"), ";")
		_, got.jsonType, _ = strings.Cut(fmt.Sprint(document["__type"]), "#")
		text = fmt.Sprint(document["message"])
	}
	part, loose := strings.CutPrefix(message, "~")
	wantSide := map[bool]string{true: "Sender", false: "Receiver"}[want.status < 500]
	if got != want || side != wantSide || text != message && (!loose || !strings.Contains(text, part)) {
		c.t.Errorf("got %v %s %.400s\nwant %v %.400q", got, side, r.text, want, message)
	}
}

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %.600q\nwant %.600q", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func with(base, more obj) obj {
	merged := obj{}
	maps.Copy(merged, base)
	maps.Copy(merged, more)
	return merged
}

func objects(list any) (items []obj) {
	values, _ := list.([]any)
	for _, value := range values {
		items = append(items, value.(obj))
	}
	return items
}

// column joins one field of each item with spaces.
func column(items []obj, field string) string {
	var values []string
	for _, item := range items {
		values = append(values, fmt.Sprint(item[field]))
	}
	return strings.Join(values, " ")
}

func digest(s string) string { return fmt.Sprintf("%x", md5.Sum([]byte(s))) }

func text(value string) obj { return obj{"DataType": "String", "StringValue": value} }

func redriveTo(name string, count any) obj {
	return obj{"RedrivePolicy": jsonText(obj{"deadLetterTargetArn": arnPrefix + name, "maxReceiveCount": count})}
}

// queue runs actions on one queue.
type queue struct {
	client
	queueURL string
}

// create makes a queue; one named .fifo deduplicates by content unless told otherwise.
func (c client) create(name string, attributes obj) queue {
	c.t.Helper()
	if strings.HasSuffix(name, ".fifo") {
		attributes = with(fifoAttributes, attributes)
	}
	return queue{c, c.ok("CreateQueue", obj{"QueueName": name, "Attributes": with(attributes, nil)})["QueueUrl"].(string)}
}

func (q queue) ok(action string, request obj) obj {
	q.t.Helper()
	return q.client.ok(action, with(request, obj{"QueueUrl": q.queueURL}))
}

func (q queue) fails(action string, request obj, want fault, message string) {
	q.t.Helper()
	q.client.fails(action, with(request, obj{"QueueUrl": q.queueURL}), want, message)
}

func (q queue) set(attributes obj) {
	q.t.Helper()
	equal(q.t, "the result of SetQueueAttributes", q.ok("SetQueueAttributes", obj{"Attributes": attributes}), obj{})
}

func (q queue) get(names ...string) obj {
	q.t.Helper()
	attributes, _ := q.ok("GetQueueAttributes", obj{"AttributeNames": names})["Attributes"].(obj)
	return attributes
}

// counts checks the ready, in-flight and delayed counts, written as "1 0 0".
func (q queue) counts(want string) {
	q.t.Helper()
	const n = "ApproximateNumberOfMessages"
	a := q.get(all...)
	equal(q.t, "ready, in flight, delayed", fmt.Sprint(a[n], " ", a[n+"NotVisible"], " ", a[n+"Delayed"]), want)
}

// send sends each body. On a FIFO queue, its first letter is its group.
func (q queue) send(bodies ...string) (last obj) {
	q.t.Helper()
	for _, body := range bodies {
		request := obj{"MessageBody": body}
		if strings.HasSuffix(q.queueURL, ".fifo") {
			request["MessageGroupId"] = body[:1]
		}
		last = q.ok("SendMessage", request)
	}
	return last
}

// receive asks for up to ten messages with everything on them, and expects these bodies.
func (q queue) receive(want string, request ...obj) []obj {
	q.t.Helper()
	full := obj{"MaxNumberOfMessages": 10, "AttributeNames": all, "MessageAttributeNames": all}
	for _, more := range request {
		full = with(full, more)
	}
	messages := objects(q.ok("ReceiveMessage", full)["Messages"])
	if got := column(messages, "Body"); got != want {
		q.t.Fatalf("received %.200q, want %.200q", got, want)
	}
	return messages
}

func handleOf(message obj) obj { return obj{"ReceiptHandle": message["ReceiptHandle"]} }

func hiding(message obj, seconds int) obj {
	return with(handleOf(message), obj{"VisibilityTimeout": seconds})
}

func (q queue) delete(messages ...obj) {
	q.t.Helper()
	for _, message := range messages {
		q.ok("DeleteMessage", handleOf(message))
	}
}

func (q queue) hide(message obj, seconds int) {
	q.t.Helper()
	q.ok("ChangeMessageVisibility", hiding(message, seconds))
}

func system(message obj) obj {
	attributes, _ := message["Attributes"].(obj)
	return attributes
}

// entries numbers batch entries from 0.
func entries(fields ...obj) obj {
	list := []obj{}
	for i, entry := range fields {
		list = append(list, with(obj{"Id": fmt.Sprint(i)}, entry))
	}
	return obj{"Entries": list}
}
