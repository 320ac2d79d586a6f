package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/sluicemq/sluice/sdk"
)

// sendBatch names each message that failed, and where the sending stopped.
func (s *sender) sendBatch(batch []inputMessage) error {
	messages := make([]sdk.Message, len(batch))
	for i, m := range batch {
		messages[i] = s.complete(m.Message)
	}
	// Ctrl-C lets the request finish, so that the count of what was sent is true.
	results, first := s.client.SendBatch(context.WithoutCancel(s.cmd.Context()), s.queue, messages)
	var failed []string
	for i, r := range results {
		if r.Err != nil {
			failed = append(failed, batch[i].place)
		} else {
			s.tally.add(r, wantsJSON(s.cmd))
		}
	}
	if first == nil {
		return nil
	}
	first = s.withHint(first)
	last := batch[len(batch)-1].place
	switch {
	case last == "":
		return first
	case len(failed) == len(batch):
		return fmt.Errorf("stopped at %s: %w", failed[0], first)
	}
	return fmt.Errorf("%s: %w\nNot sent: %s, and anything after %s", failed[0], first, strings.Join(failed, ", "), last)
}
