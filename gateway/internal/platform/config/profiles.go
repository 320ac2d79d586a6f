package config

import (
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Limits is one profile: the rules in which SQS, past and present, and CMQ
// differ. Code asks for a rule, never for a profile's name. A cap of 0 is no cap.
type Limits struct {
	DefaultMessageSize parse.Size    `yaml:"default_message_size"` // MaximumMessageSize when unset
	MaxMessageSize     parse.Size    `yaml:"max_message_size"`     // its highest setting
	MaxRetention       time.Duration `yaml:"max_retention"`
	MaxDelay           time.Duration `yaml:"max_delay"`
	MaxDelayed         int           `yaml:"max_delayed"`  // delayed messages in a queue
	DefaultWait        time.Duration `yaml:"default_wait"` // long poll when neither queue nor call sets one
	MaxWait            time.Duration `yaml:"max_wait"`
	MaxInFlight        int           `yaml:"max_in_flight"`
	MaxInFlightFIFO    int           `yaml:"max_in_flight_fifo"`
	// QuietInFlightLimit keeps OverLimit for short polls of standard queues:
	// at the cap, long polls and FIFO receives just get nothing.
	QuietInFlightLimit bool `yaml:"quiet_in_flight_limit"`
	// FIFORate caps calls a second for each FIFO queue and action, unless the
	// queue's FifoThroughputLimit is perMessageGroupId.
	FIFORate           int        `yaml:"fifo_rate"`
	DefaultMaxRetained int        `yaml:"default_max_retained"` // x-max-retained when unset
	MaxRewindBytes     parse.Size `yaml:"max_rewind_bytes"`     // history that a queue keeps for rewind
	MaxTags            int        `yaml:"max_tags"`             // on one queue
	// LateVisibilityChange lets ChangeMessageVisibility succeed on a standard
	// queue after the timeout ran out, instead of MessageNotInflight.
	LateVisibilityChange bool `yaml:"late_visibility_change"`
	// StaleHandles lets a handle from an earlier receive act on the newer one.
	StaleHandles bool `yaml:"stale_handles"`
	// RestartFIFORetention restarts a dead-lettered FIFO message's retention clock.
	RestartFIFORetention bool `yaml:"restart_fifo_retention"`
	// ScopeChangeDelay is how long sends follow the old DeduplicationScope after a change.
	ScopeChangeDelay time.Duration `yaml:"scope_change_delay"`
	// RewriteRedrivePolicy stores a RedrivePolicy without spaces and with its count as a number.
	RewriteRedrivePolicy bool `yaml:"rewrite_redrive_policy"`
	// Cooldowns demands 60 s between purges, and before a deleted name is reused.
	Cooldowns bool `yaml:"cooldowns"`
	// FairQueues is x-fair for a standard queue that does not set it. It waits for stored format 2.
	FairQueues bool `yaml:"fair_queues"`
	// ExactErrors leaves the hint that names the fix out of the SQS front's errors.
	ExactErrors bool `yaml:"-"`
	// DelayPastRetention accepts a message that will expire before its delay ends.
	DelayPastRetention bool `yaml:"-"`
	// StrictTags refuses a CreateQueue that gives an existing queue other tags, and an UntagQueue of a key that cannot exist.
	StrictTags bool `yaml:"-"`
	// StrictAccessPolicy checks the actions and conditions in a Policy attribute.
	StrictAccessPolicy bool `yaml:"-"`
	// RewriteAccessPolicy stores a Policy's bare account IDs as ARNs.
	RewriteAccessPolicy bool `yaml:"-"`
	// StrictContentType refuses a JSON request that lacks the protocol's own Content-Type.
	StrictContentType bool `yaml:"-"`
	// WholeFIFOBatches fails all of a FIFO send batch for any invalid entry.
	WholeFIFOBatches bool `yaml:"-"`
	// RefuseSelfMove refuses a move task whose destination is its source.
	RefuseSelfMove bool `yaml:"-"`
	// RefuseSpentAttempts refuses a ReceiveRequestAttemptId whose messages were since deleted or changed.
	RefuseSpentAttempts bool `yaml:"-"`
	// ExpandNumbers stores a Number attribute such as 1e3 without its exponent.
	ExpandNumbers bool `yaml:"-"`
	// DropBadTraceHeaders sends a message without its AWSTraceHeader if that is not in X-Ray's format.
	DropBadTraceHeaders bool `yaml:"-"`
	// OnlySQSAttributes leaves the system attributes that SQS lacks out of a receive, unless it names them.
	OnlySQSAttributes bool `yaml:"-"`
}

// Profiles returns every profile by name.
func Profiles() map[string]Limits {
	return map[string]Limits{"default": defaultProfile(), "aws": awsProfile(), "cmq": cmqProfile()}
}

func defaultProfile() Limits {
	return Limits{
		DefaultMessageSize: 256 * parse.KiB,
		MaxMessageSize:     parse.MiB,
		MaxRetention:       14 * parse.Day,
		MaxDelay:           time.Hour,
		MaxWait:            30 * time.Second,
		MaxRewindBytes:     4 * parse.GiB,
		MaxInFlight:        120_000,
		MaxInFlightFIFO:    20_000,
		MaxTags:            200,
	}
}

func awsProfile() Limits {
	return Limits{
		DefaultMessageSize:   parse.MiB,
		MaxMessageSize:       parse.MiB,
		MaxRetention:         14 * parse.Day,
		MaxDelay:             15 * time.Minute,
		MaxWait:              20 * time.Second,
		MaxRewindBytes:       4 * parse.GiB,
		MaxInFlight:          120_000,
		MaxInFlightFIFO:      120_000,
		QuietInFlightLimit:   true,
		FIFORate:             300,
		LateVisibilityChange: true,
		StaleHandles:         true,
		RestartFIFORetention: true,
		ScopeChangeDelay:     time.Minute,
		RewriteRedrivePolicy: true,
		Cooldowns:            true,
		FairQueues:           true,
		ExactErrors:          true,
		DelayPastRetention:   true,
		MaxTags:              50,
		StrictTags:           true,
		StrictAccessPolicy:   true,
		RewriteAccessPolicy:  true,
		StrictContentType:    true,
		WholeFIFOBatches:     true,
		RefuseSelfMove:       true,
		RefuseSpentAttempts:  true,
		ExpandNumbers:        true,
		DropBadTraceHeaders:  true,
		OnlySQSAttributes:    true,
	}
}

func cmqProfile() Limits {
	return Limits{
		DefaultMessageSize: 64 * parse.KiB,
		MaxMessageSize:     64 * parse.KiB,
		MaxRetention:       15 * parse.Day,
		MaxDelay:           time.Hour,
		MaxDelayed:         20_000,
		DefaultWait:        200 * time.Millisecond,
		MaxWait:            30 * time.Second,
		MaxRewindBytes:     4 * parse.GiB,
		MaxInFlight:        120_000,
		MaxInFlightFIFO:    20_000,
		MaxTags:            200,
		DefaultMaxRetained: 100_000_000,
	}
}
