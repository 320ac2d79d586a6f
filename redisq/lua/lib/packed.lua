-- packed: what every send, receive and delete needs to know of its queue, as lists of doubles.
-- Those cost a quarter of what JSON does.
local struct = rawget(_G, 'struct') or require('doubles')
local COUNTERS, RULES, SCHEDULE = '<dddddddddddddddddddddddddd', '<ddddddddddddddddddddddd', '<ddddddddddd'
-- Format 1 has only the first 22 counters. A later release may have more than this one knows.
local FORMAT_1_BYTES, COUNTERS_BYTES = 8 * 22, 8 * (#COUNTERS - 1)

-- counters reads the field of that name in a queue's hash. counters.go has the same list.
local function counters(text)
  local next_seq, last_arrival, next_deadline, next_expiry, polls_until, rewind_to, purges, open_block, open_size,
    live, ready, ready_bytes, returned, tombstones, in_flight, heads, history, history_bytes,
    sent, received, deleted, deduplicated, bodies, turn, rate_at, reindex_from =
    struct.unpack(COUNTERS, #text < COUNTERS_BYTES and text .. string.rep('\0', COUNTERS_BYTES - #text) or text)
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
    heads = heads, -- groups that can be served now: the entries of the sorted set `heads`
    history = history, -- deleted messages that are kept for rewind
    history_bytes = history_bytes, -- the size of their bodies
    sent = sent, received = received, deleted = deleted, deduplicated = deduplicated, -- totals since the queue was made
    bodies = bodies, -- messages, deleted ones in the history included, whose payload is in the hash `bodies`
    turn = turn, -- how many turns a fair queue has given out
    rate_at = rate_at, -- when the deliveries so far would end, were they spaced evenly at the delivery rate
    reindex_from = reindex_from, -- the number from which messages have yet to be indexed under changed rules; else 0
  }
end

-- pack_counters keeps what `stored` holds beyond the counters that it knows.
local function pack_counters(n, format, stored)
  local text = struct.pack(COUNTERS,
    n.next_seq, n.last_arrival, n.next_deadline, n.next_expiry, n.polls_until, n.rewind_to, n.purges, n.open_block, n.open_size,
    n.live, n.ready, n.ready_bytes, n.returned, n.tombstones, n.in_flight, n.heads, n.history, n.history_bytes,
    n.sent, n.received, n.deleted, n.deduplicated, n.bodies, n.turn, n.rate_at, n.reindex_from)
  if format == 1 then
    return string.sub(text, 1, FORMAT_1_BYTES)
  end
  return stored and #stored > COUNTERS_BYTES and text .. string.sub(stored, COUNTERS_BYTES + 1) or text
end

local last_rules

-- rules reads a queue's Config, as rules.go packs it. Times are in ms, and no limit is a huge one.
local function rules(text)
  if last_rules and last_rules.text == text then
    return last_rules
  end
  local fifo, visibility, delay, retention, rewind, cooldown, max_rewind_bytes, max_length, max_length_bytes, max_retained,
    max_delayed, max_in_flight, max_receives, calls_per_second, drops_head, refuses, dead_letters, dead_letters_refused,
    accepts_stale, accepts_expired, format, has_limits, has_lanes = struct.unpack(RULES, text)
  last_rules = {
    text = text, fifo = fifo == 1, visibility = visibility, delay = delay, retention = retention, rewind = rewind, cooldown = cooldown,
    max_rewind_bytes = max_rewind_bytes, max_length = max_length, max_length_bytes = max_length_bytes, max_retained = max_retained,
    max_delayed = max_delayed, max_in_flight = max_in_flight, max_receives = max_receives, calls_per_second = calls_per_second,
    drops_head = drops_head == 1, refuses = refuses == 1, dead_letters = dead_letters == 1,
    dead_letters_refused = dead_letters_refused == 1, accepts_stale = accepts_stale == 1, accepts_expired = accepts_expired == 1,
    format = format, has_limits = has_limits == 1, has_lanes = has_lanes == 1,
  }
  if has_limits + has_lanes > 0 then
    local paused_until, in_flight_limit, interval, burst, max_priority, fair, by_group, limits_groups, group_in_flight_limit,
      group_interval, group_burst = struct.unpack(SCHEDULE, string.sub(text, 8 * (#RULES - 1) + 1))
    -- These decide who goes next, and how fast. An interval is the ms between deliveries; 0 for no rate.
    last_rules.schedule = {
      paused_until = paused_until, in_flight_limit = in_flight_limit, rate = { interval = interval, burst = burst },
      max_priority = max_priority, fair = fair == 1, by_group = by_group == 1, limits_groups = limits_groups == 1,
      group_in_flight_limit = group_in_flight_limit, group_rate = { interval = group_interval, burst = group_burst },
    }
  end
  return last_rules
end

-- backoff is the extra wait after a message's nth delivery. The steps follow the other rules, and the last repeats.
local function backoff(queue_rules, nth)
  local before = #RULES - 1 + #SCHEDULE - 1
  local steps = #queue_rules.text / 8 - before
  local from = 8 * (before - 1 + math.max(1, math.min(nth, steps)))
  return steps > 0 and struct.unpack('<d', string.sub(queue_rules.text, from + 1, from + 8)) or 0
end

return { LEAST_BYTES = FORMAT_1_BYTES, counters = counters, pack_counters = pack_counters, rules = rules, backoff = backoff }
