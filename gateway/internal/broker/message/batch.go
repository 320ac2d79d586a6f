package message

import (
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// MaxBatchEntries is the most messages that one SQS call sends, receives or deletes.
const MaxBatchEntries = 10

const maxBatchBytes = 1 << 20

// CheckBatch applies the rules that the entry IDs of all three batch actions share.
// The action names the batch in an error.
func CheckBatch(action string, ids []string) error {
	if len(ids) == 0 {
		return fault.New(fault.EmptyBatch, "There should be at least one %sRequestEntry in the request.", action)
	}
	if len(ids) > MaxBatchEntries {
		return fault.New(fault.TooManyEntries, "Maximum number of entries per request are %d. You have sent %d.", MaxBatchEntries, len(ids))
	}
	for i, id := range ids {
		if !access.ValidName(id) {
			return fault.New(fault.InvalidEntryID, "A batch entry id can only contain alphanumeric characters, hyphens and underscores. It can be at most 80 letters long.")
		}
		if slices.Contains(ids[:i], id) {
			return fault.New(fault.DuplicateEntryID, "Id %s repeated.", id)
		}
	}
	return nil
}

// CheckBatchSize bounds the bytes of a whole batch of sends.
func (r *Rules) CheckBatchSize(messages []Input) error {
	total, most := 0, max(maxBatchBytes, int(r.limits.MaxMessageSize))
	for i := range messages {
		total += Size(messages[i].Body, messages[i].Attributes)
	}
	if total > most {
		return fault.New(fault.BatchTooLong, "Batch requests cannot be longer than %d bytes. You have sent %d bytes.", most, total).
			Hint("Send fewer messages in each batch.")
	}
	return nil
}
