package broker

import "slices"

// maxBatchEntries is the most messages that one SQS call sends, receives or deletes.
const maxBatchEntries = 10

const maxBatchBytes = 1 << 20

// CheckBatch applies the rules that the entry IDs of all three batch actions share.
// The action names the batch in an error.
func CheckBatch(action string, ids []string) error {
	if len(ids) == 0 {
		return errorf(EmptyBatch, "There should be at least one %sRequestEntry in the request.", action)
	}
	if len(ids) > maxBatchEntries {
		return errorf(TooManyEntries, "Maximum number of entries per request are %d. You have sent %d.", maxBatchEntries, len(ids))
	}
	for i, id := range ids {
		if !validName(id) {
			return errorf(InvalidEntryID, "A batch entry id can only contain alphanumeric characters, hyphens and underscores. It can be at most 80 letters long.")
		}
		if slices.Contains(ids[:i], id) {
			return errorf(DuplicateEntryID, "Id %s repeated.", id)
		}
	}
	return nil
}

// checkBatchSize bounds the bytes of a whole batch of sends.
func (r *messageRules) checkBatchSize(messages []Message) error {
	total, most := 0, max(maxBatchBytes, int(r.limits.MaxMessageSize))
	for i := range messages {
		total += messageSize(messages[i].Body, messages[i].Attributes)
	}
	if total > most {
		return errorf(BatchTooLong, "Batch requests cannot be longer than %d bytes. You have sent %d bytes.", most, total).
			hinting("Send fewer messages in each batch.")
	}
	return nil
}
