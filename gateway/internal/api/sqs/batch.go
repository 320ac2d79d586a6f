package sqs

import "github.com/sluicemq/sluice/gateway/internal/broker/message"

// batchEntry is embedded in every entry of a batch request.
type batchEntry struct {
	ID string `json:"Id"`
}

func (e batchEntry) id() string { return e.ID }

// entryIDs gives the entries' IDs, or the error that fails the whole batch.
func entryIDs[Entry interface{ id() string }](action string, entries []Entry) ([]string, error) {
	ids := make([]string, len(entries))
	for i := range entries {
		ids[i] = entries[i].id()
	}
	return ids, message.CheckBatch(action, ids)
}

// writeBatch sorts entries into Successful and Failed. If fields is not nil, it adds to a successful entry.
func (c *call) writeBatch(element string, ids []string, failure func(i int) error, fields func(i int)) {
	successful := list{"Successful", element, "Successful"}
	c.items(successful, func() {
		for i, id := range ids {
			if failure(i) != nil {
				continue
			}
			c.item(successful, func() {
				if c.text("Id", id); fields != nil {
					fields(i)
				}
			})
		}
	})
	c.items(failedList, func() {
		for i, id := range ids {
			if failure(i) == nil {
				continue
			}
			e := c.wire(failure(i))
			c.item(failedList, func() {
				c.text("Id", id)
				c.boolean("SenderFault", e.senderFault())
				c.text("Code", e.code)
				c.text("Message", e.message)
			})
		}
	})
}
