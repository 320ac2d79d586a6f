package sqs_test

import (
	"slices"
	"strings"
	"testing"
)

func TestWhatFailsAWholeBatch(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q, f := c.create("q", nil), c.create("f.fifo", obj{"ContentBasedDeduplication": "false"})
		entry := obj{"MessageBody": "m", "ReceiptHandle": "h", "VisibilityTimeout": 1}
		for _, action := range []string{"SendMessageBatch", "DeleteMessageBatch", "ChangeMessageVisibilityBatch"} {
			q.fails(action, entries(), legacyFault("EmptyBatchRequest", 400), "~"+action+"RequestEntry")
			q.fails(action, entries(slices.Repeat([]obj{entry}, 11)...), legacyFault("TooManyEntriesInBatchRequest", 400),
				"Maximum number of entries per request are 10. You have sent 11.")
			for _, id := range []string{"", "a:b", strings.Repeat("i", 81)} {
				q.fails(action, entries(entry, with(entry, obj{"Id": id})), legacyFault("InvalidBatchEntryId", 400),
					"A batch entry id can only contain alphanumeric characters, hyphens and underscores. It can be at most 80 letters long.")
			}
			q.fails(action, entries(entry, with(entry, obj{"Id": "0"})), legacyFault("BatchEntryIdsNotDistinct", 400), "Id 0 repeated.")
		}
		q.fails("SendMessageBatch", entries(entry, obj{"MessageBody": strings.Repeat("x", 1<<20)}), legacyFault("BatchRequestTooLong", 400),
			"Batch requests cannot be longer than 1048576 bytes. You have sent 1048577 bytes. Send fewer messages in each batch.")
		whole := obj{"MessageBody": "m", "MessageGroupId": "g", "MessageDeduplicationId": "d"}
		f.fails("SendMessageBatch", entries(whole, with(entry, obj{"MessageGroupId": "g"})), badParameter,
			"The queue should either have ContentBasedDeduplication enabled or MessageDeduplicationId provided explicitly")
		f.fails("SendMessageBatch", entries(whole, with(entry, obj{"MessageDeduplicationId": "e"})), badParameter,
			"The request must contain the parameter MessageGroupId.")
		q.counts("0 0 0")
		f.counts("0 0 0")
	})
}

func TestEntriesFailAlone(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", obj{"MaximumMessageSize": "1024", "x-max-length": "2", "x-overflow": "reject-publish"})
		outcome := func(result obj, successful, failed, codes string) {
			t.Helper()
			failures := objects(result["Failed"])
			equal(t, "the outcome", []string{column(objects(result["Successful"]), "Id"), column(failures, "Id"), column(failures, "Code")},
				[]string{successful, failed, codes})
			equal(t, "which lists are there", []bool{result["Successful"] != nil, result["Failed"] != nil}, []bool{successful != "", failed != ""})
		}
		result := q.ok("SendMessageBatch", entries(
			obj{"MessageBody": strings.Repeat("x", 1025)}, obj{"MessageBody": "a", "MessageAttributes": obj{"k": text("x")}},
			obj{"MessageBody": "\x01"}, obj{"MessageBody": "b"}, obj{"MessageBody": "over"}, obj{"MessageBody": ""}))
		outcome(result, "1 3", "0 2 4 5", "InvalidParameterValue InvalidMessageContents OverLimit EmptyValue")
		equal(t, "a failed entry", objects(result["Failed"])[0], obj{"Id": "0", "SenderFault": "true", "Code": "InvalidParameterValue",
			"Message": "One or more parameters cannot be validated. Reason: Message must be shorter than 1024 bytes." + sizeHint})
		m := q.receive("a b")
		equal(t, "a successful entry", objects(result["Successful"])[0], obj{"Id": "1", "MessageId": m[0]["MessageId"],
			"MD5OfMessageBody": digest("a"), "MD5OfMessageAttributes": "a45daa70926828a2f0a1db3418e6feb4"})

		junk := obj{"ReceiptHandle": "junk"}
		outcome(q.ok("ChangeMessageVisibilityBatch", entries(handleOf(m[0]), hiding(junk, 0), hiding(m[0], -1), hiding(m[1], 0))),
			"3", "0 1 2", "MissingParameter ReceiptHandleIsInvalid InvalidParameterValue")
		q.counts("1 1 0")
		outcome(q.ok("DeleteMessageBatch", entries(junk, handleOf(m[0]))), "1", "0", "ReceiptHandleIsInvalid")
		outcome(q.ok("DeleteMessageBatch", entries(junk)), "", "0", "ReceiptHandleIsInvalid")
		outcome(q.ok("DeleteMessageBatch", entries(handleOf(m[1]))), "0", "", "")
		q.counts("0 0 0")
	})
}

func TestAFullBatchKeepsItsOrder(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		f := c.create("f.fifo", nil)
		const bodies = "0 1 2 3 4 5 6 7 8 9"
		var batch []obj
		for body := range strings.FieldsSeq(bodies) {
			batch = append(batch, obj{"MessageBody": body, "MessageGroupId": "g"})
		}
		sent := objects(f.ok("SendMessageBatch", entries(batch...))["Successful"])
		for i, m := range f.receive(bodies) {
			number, _ := system(m)["SequenceNumber"].(string)
			equal(t, "the sequence number", sent[i]["SequenceNumber"], number)
			if i > 0 && number <= sent[i-1]["SequenceNumber"].(string) || strings.Trim(number, "0123456789") != "" {
				t.Errorf("sequence numbers must be decimal and rise: %s", column(sent, "SequenceNumber"))
			}
		}
	})
}
