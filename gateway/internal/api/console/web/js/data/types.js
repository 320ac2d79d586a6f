// The admin API's shapes, as far as the console reads them. /api/v1/openapi.json describes each field.

/**
 * @typedef {object} Info
 * @property {string} version
 * @property {string} profile
 * @property {string} store
 * @property {string} account
 * @property {string} region
 * @property {Setting[]} settings
 * @property {number} [format]
 * @property {number} latest_format
 * @property {boolean} upgrade_waiting
 */
/**
 * @typedef {object} Setting
 * @property {string} name
 * @property {"integer" | "boolean" | "choice" | "json" | "text"} type
 * @property {"seconds" | "bytes" | "messages"} [unit]
 * @property {number} [min]
 * @property {number} [max]
 * @property {string} [default]
 * @property {string[]} [choices]
 * @property {string} help
 * @property {boolean} [fifo_only]
 * @property {boolean} [create_only]
 * @property {boolean} [stored_only]
 * @property {string} [policy_key]
 */
/**
 * @typedef {object} QueueSummary
 * @property {string} name
 * @property {"standard" | "fifo"} type
 * @property {string} arn
 * @property {string} created_at
 * @property {number} messages_ready
 * @property {number} message_bytes_ready
 * @property {number} messages_in_flight
 * @property {number} messages_delayed
 * @property {number} messages_rewindable
 * @property {number} oldest_age_seconds
 * @property {number} oldest_ready_age_seconds
 * @property {Record<string, unknown>} arguments
 * @property {string} policy
 * @property {string} operator_policy
 * @property {boolean} [function_paused]
 * @property {Hold} [held]
 * @property {Record<Counter, number>} counters
 * @property {Edge[]} edges
 * @property {string} [unreadable]
 * @property {boolean} [inconsistent]
 */
/**
 * @typedef {"sent" | "received" | "deleted" | "deduplicated" | "rejected" | "dropped" | "expired" | "dead_lettered"
 *   | "cancelled" | "purged" | "hook_routed" | "hook_dropped" | "hook_rejected"} Counter
 */
/** @typedef {{reason: "paused" | "rate" | "in_flight_limit" | "group_limits" | "fifo_order" | "rewind", until?: string, message: string}} Hold */
/** @typedef {{function: boolean, deliveries: boolean, queue: Queue}} PauseResult */
/** @typedef {{priority: number, messages_ready: number}} PriorityDepth */
/** @typedef {{group: string, messages_ready: number, messages_in_flight: number, messages_delayed: number}} GroupDepth */
/** @typedef {{priorities: PriorityDepth[], groups: GroupDepth[], groups_estimated: boolean}} Breakdown */
/** @typedef {{queue: string, limit: string, value: number, message: string}} LimitReached */
/**
 * @typedef {object} QueueDetail
 * @property {Record<string, string>} attributes
 * @property {Record<string, unknown>} effective
 * @property {Record<string, "default" | "queue" | "policy" | "operator_policy">} sources
 * @property {Record<string, string>} [tags]
 */
/** @typedef {QueueSummary & QueueDetail} Queue */
/** @typedef {Pick<QueueSummary, "name" | "type" | "policy" | "operator_policy" | "edges" | "unreadable">} QueueOutline */
/** @typedef {{kind: "dead_letter" | "route" | "function", to: string, plugin?: string, missing?: boolean}} Edge */

/**
 * @typedef {object} NewMessage
 * @property {string} body
 * @property {Record<string, {type: string, value: string}>} [attributes]
 * @property {number} [delay_seconds]
 * @property {string} [group]
 * @property {string} [deduplication_id]
 */
/**
 * @typedef {object} Stored
 * @property {string} id
 * @property {"ready" | "delayed" | "in_flight"} state
 * @property {boolean} [blocked]
 * @property {string} sent_at
 * @property {string} [visible_at]
 * @property {number} receive_count
 * @property {string} [sequence_number]
 * @property {string} [dead_letter_source]
 * @property {"max_receives" | "length_limit" | "hook" | "damaged"} [dead_letter_reason]
 */
/** @typedef {NewMessage & Stored} Message */
/** @typedef {{id: string, outcome?: "stored" | "duplicate" | "routed" | "dropped", queues?: string[]}} SendResult */
/** @typedef {{code: string, message: string, field?: string}} Problem */

/** @typedef {{enabled: boolean, window_seconds: number, earliest?: string, latest: string, messages_rewindable: number, remaining: number, over_limit?: LimitReached}} RewindStatus */
/**
 * @typedef {object} Redrive
 * @property {string} id
 * @property {"running" | "completed" | "cancelling" | "cancelled" | "failed"} status
 * @property {string} [to]
 * @property {number} [rate]
 * @property {number} moved
 * @property {number} total
 * @property {string} started_at
 * @property {string} [failure]
 * @property {LimitReached} [waiting_for]
 */

/** @typedef {"policies" | "operator-policies"} PolicySet */
/** @typedef {{name: string, pattern: string, priority: number, "apply-to": string, definition: Record<string, unknown>}} Policy */
/** @typedef {{queue: string, applies: boolean, winner: string}} PolicyMatch */

/**
 * @typedef {object} Plugin
 * @property {string} name
 * @property {boolean} builtin
 * @property {number} version
 * @property {string[]} hooks
 * @property {{version: number, sha256: string, size: number, deployed_at: string}[]} versions
 * @property {string[]} queues
 * @property {number} calls
 * @property {number} errors
 * @property {number} mean_ms
 * @property {number} p99_ms
 */
/** An entry of x-hooks. @typedef {{plugin: string, config?: unknown, on_error?: string, concurrency?: number}} Attachment */
/** @typedef {{time: string, gateway?: string, queue?: string, level?: string, text: string}} LogLine */
/**
 * @typedef {object} TrialResult
 * @property {string} hook
 * @property {"ok" | "reject" | "drop" | "dead_letter" | "error"} outcome
 * @property {string} [reason]
 * @property {NewMessage} message
 * @property {string[]} [routes]
 * @property {number} [visibility_seconds]
 * @property {{queue: string, message: NewMessage}[]} [emitted]
 * @property {string[]} logs
 * @property {number} duration_ms
 */

export {};
