package access

import (
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

const (
	// FIFOSuffix ends the name of every FIFO queue, and of no other.
	FIFOSuffix = ".fifo"
	// MaxNameLength is in bytes, and counts that suffix.
	MaxNameLength = 80
)

// ValidName covers queue names, batch entry IDs and permission labels.
func ValidName(s string) bool {
	for _, c := range []byte(s) {
		if (c|0x20 < 'a' || c|0x20 > 'z') && (c < '0' || c > '9') && c != '-' && c != '_' {
			return false
		}
	}
	return s != "" && len(s) <= MaxNameLength
}

// ValidQueueName reports whether a queue of either type could have this name.
func ValidQueueName(name string) bool {
	return len(name) <= MaxNameLength && ValidName(strings.TrimSuffix(name, FIFOSuffix))
}

// CheckQueueName refuses, in SQS's words, a name that a new queue of this type cannot have.
func CheckQueueName(name string, fifo bool) error {
	switch {
	case name == "":
		return fault.New(fault.InvalidParameter, "Queue name cannot be empty.").On("QueueName")
	case fifo && (!ValidQueueName(name) || !strings.HasSuffix(name, FIFOSuffix)):
		return fault.New(fault.InvalidParameter, "The name of a FIFO queue can only include alphanumeric characters, hyphens, or underscores, "+
			"must end with .fifo suffix and be 1 to 80 in length.").On("QueueName")
	case !fifo && !ValidName(name):
		return fault.New(fault.InvalidParameter, "Can only include alphanumeric characters, hyphens, or underscores. 1 to 80 in length").On("QueueName")
	}
	return nil
}
