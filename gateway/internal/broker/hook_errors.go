package broker

import (
	"errors"

	"github.com/sluicemq/sluice/plugins"
)

// failureForAuthor adds the guest's stack, which a queue's clients are not shown.
func failureForAuthor(err error) string {
	if failure, ok := errors.AsType[*plugins.Error](err); ok && failure.Stderr != "" {
		return err.Error() + "\n" + failure.Stderr
	}
	return err.Error()
}
