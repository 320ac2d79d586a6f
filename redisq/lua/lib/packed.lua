-- packed: what every send, receive and delete needs to know of its queue, as lists of doubles.
-- Those cost a quarter of what JSON does.
local struct = rawget(_G, 'struct') or require('doubles')
local COUNTERS, RULES = '<dddddddddddddddddddddd', '<dddddddddddddddddddd'

-- counters reads the field of that name in a queue's hash. counters.go has the same list.
local function counters(text)
  local next_seq, last_arrival, next_deadline, next_expiry, polls_until, rewind_to, purges, open_block, open_size,
    live, ready, ready_bytes, returned, tombstones, in_flight, heads, history, history_bytes,
    sent, received, deleted, deduplicated = struct.unpack(COUNTERS, text)
  return {
    next_seq = next_seq, -- the number of the next message
    last_arrival = last_arrival, -- when the newest message arrived
    next_deadline = next_deadline, -- no visibility timeout or delay ends before this
    next_expiry = next_expiry, -- no message, history or marker expires before this
    polls_until = polls_until, -- until then long polls may be waiting, so new messages are announced
    rewind_to = rewind_to, -- the time that a running rewind goes back to; else 0
    purges = purges, -- how often the queue was purged; a marker from before the last one is void
    open_block = open_block, -- the block (see blocks.lua) that takes the next message
    open_size = open_size, -- how many messages that block holds
    live = live, -- undeleted messages, in any state
    ready = ready, -- ready messages
    ready_bytes = ready_bytes, -- the size of their bodies
    returned = returned, -- those of them that were hidden before
    tombstones = tombstones, -- entries of the list `fresh` whose message has left it
    in_flight = in_flight, -- messages that were received, and are still hidden
    heads = heads, -- FIFO groups whose first message is ready
    history = history, -- deleted messages that are kept for rewind
    history_bytes = history_bytes, -- the size of their bodies
    sent = sent, received = received, deleted = deleted, deduplicated = deduplicated, -- totals since the queue was made
  }
end

local function pack_counters(n)
  return struct.pack(COUNTERS,
    n.next_seq, n.last_arrival, n.next_deadline, n.next_expiry, n.polls_until, n.rewind_to, n.purges, n.open_block, n.open_size,
    n.live, n.ready, n.ready_bytes, n.returned, n.tombstones, n.in_flight, n.heads, n.history, n.history_bytes,
    n.sent, n.received, n.deleted, n.deduplicated)
end

local last_rules

-- rules reads a queue's Config, as rules.go packs it. Times are in ms, and no limit is a huge one.
local function rules(text)
  if last_rules and last_rules.text == text then
    return last_rules
  end
  local fifo, visibility, delay, retention, rewind, cooldown, max_rewind_bytes, max_length, max_length_bytes, max_retained,
    max_delayed, max_in_flight, max_receives, calls_per_second, drops_head, refuses, dead_letters, dead_letters_refused,
    accepts_stale, accepts_expired = struct.unpack(RULES, text)
  last_rules = {
    text = text, fifo = fifo == 1, visibility = visibility, delay = delay, retention = retention, rewind = rewind, cooldown = cooldown,
    max_rewind_bytes = max_rewind_bytes, max_length = max_length, max_length_bytes = max_length_bytes, max_retained = max_retained,
    max_delayed = max_delayed, max_in_flight = max_in_flight, max_receives = max_receives, calls_per_second = calls_per_second,
    drops_head = drops_head == 1, refuses = refuses == 1, dead_letters = dead_letters == 1,
    dead_letters_refused = dead_letters_refused == 1, accepts_stale = accepts_stale == 1, accepts_expired = accepts_expired == 1,
  }
  return last_rules
end

-- backoff is the extra wait after a message's nth delivery. The steps follow the other rules, and the last repeats.
local function backoff(queue_rules, nth)
  local steps = #queue_rules.text / 8 - (#RULES - 1)
  local from = 8 * (#RULES - 2 + math.max(1, math.min(nth, steps)))
  return steps > 0 and struct.unpack('<d', string.sub(queue_rules.text, from + 1, from + 8)) or 0
end

return { COUNTERS_BYTES = 8 * (#COUNTERS - 1), counters = counters, pack_counters = pack_counters, rules = rules, backoff = backoff }
