package redisq

// operation is a module of lua/operations/.
type operation struct {
	name any
	// turn, from 1 up, is set when the operation takes a list of requests. Such
	// operations share their queue's part of a call, and run in this order.
	turn int
	// durable is set when its reply waits for Options.WaitReplicas.
	durable bool
	// background is set when no client's message waits for it.
	background bool
}

var (
	// What frees a FIFO group or brings a message goes before the receives that could use it.
	deleteOperation     = &operation{name: "delete", turn: 1}
	visibilityOperation = &operation{name: "visibility", turn: 2}
	sendOperation       = &operation{name: "send", turn: 3, durable: true}
	receiveOperation    = &operation{name: "receive", turn: 4}

	updateOperation = &operation{name: "update"}
	purgeOperation  = &operation{name: "purge"}
	cancelOperation = &operation{name: "cancel"}
	rewindOperation = &operation{name: "rewind", durable: true}

	tickOperation       = &operation{name: "tick", background: true}
	statsOperation      = &operation{name: "stats", background: true}
	peekOperation       = &operation{name: "peek", background: true}
	checkOperation      = &operation{name: "check", background: true}
	hookCountsOperation = &operation{name: "hook_counts", background: true}

	claimOperation      = &operation{name: "claim"}
	renewOperation      = &operation{name: "renew"}
	moveOperation       = &operation{name: "move"}
	moveInOperation     = &operation{name: "move_in", durable: true}
	moveOutOperation    = &operation{name: "move_out"}
	taskStartOperation  = &operation{name: "task_start"}
	taskCancelOperation = &operation{name: "task_cancel"}

	// readBodiesOperation is no module, but a plain command; see bodies.go.
	readBodiesOperation = &operation{turn: 1}
)

func (o *operation) merges() bool { return o.turn > 0 }
