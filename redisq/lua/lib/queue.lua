-- queue: one queue during one call: its keys, rules and counters, and what has been read of it.
local base, packed = require('base'), require('packed')
local now, list, KEYS = base.now, base.list, KEYS
local OWN_KEYS = 24

-- new names the keys from KEYS[first] on. keys.go lists them in the same order.
local function new(first)
  local hash, markers, payloads, meta, fresh, returned, delayed, held, in_flight, parked, blocks, block_sizes,
    groups, heads, aliases, aged, history, history_payloads, bodies, staged, lanes, group_in_flight, group_rates, group_timers =
    unpack(KEYS, first, first + OWN_KEYS - 1)
  return {
    keys = {
      queue = hash, markers = markers, payloads = payloads, meta = meta, fresh = fresh, returned = returned, delayed = delayed,
      held = held, in_flight = in_flight, parked = parked, blocks = blocks, block_sizes = block_sizes, groups = groups,
      heads = heads, aliases = aliases, aged = aged, history = history, history_payloads = history_payloads, bodies = bodies,
      staged = staged, lanes = lanes, group_in_flight = group_in_flight, group_rates = group_rates, group_timers = group_timers,
    },
    -- next_key is the first key of the operations that none has taken yet.
    next_key = first + OWN_KEYS,
    -- messages holds the records that were read, by number; false for one that is gone.
    messages = {}, changed_messages = list(), block_changes = {},
    -- budget is how many more messages this slice of background work may handle.
    budget = base.SLICE,
    lines = list(), shown = list(), payloads = list(), unread = list(), unread_bytes = 0, changed = false,
    version = false, rules = false, counters = false, stored_counters = false, stored_state = false, cached_reply = false,
    available_before = 0, deadline_before = 0,
  }
end

-- offered is how many messages, or groups, a receive could take now, but for the limits of limits.lua.
local function offered(q)
  local n, rules = q.counters, q.rules
  if n.rewind_to > 0 then
    return 0
  end
  local count = n.ready
  if rules.fifo or rules.has_lanes and (n.heads == 0 or rules.schedule.limits_groups) then
    count = n.heads
  end
  return math.max(0, math.min(count, rules.max_in_flight - n.in_flight))
end

local function available(q)
  return q.rules.has_limits and math.min(offered(q), require('limits').room(q, 0)) or offered(q)
end

-- open reads the queue whose keys start at KEYS[first]. If it cannot, it returns nil and a status.
local function open(first, rules, client)
  local stored = redis.pcall('HMGET', KEYS[first], 'version', 'counters', 'state', client)
  if stored and stored.err and not string.find(stored.err, 'WRONGTYPE') then
    error(stored)
  elseif stored and stored[1] == false then
    return nil, 'no_queue'
  elseif not (stored and stored[3] and #(stored[2] or '') >= packed.LEAST_BYTES) then
    return nil, 'needs_repair'
  end
  local q = new(first)
  q.version, q.stored_counters, q.stored_state, q.cached_reply = stored[1], stored[2], stored[3], stored[4]
  q.rules, q.counters = packed.rules(rules), packed.counters(stored[2])
  q.available_before, q.deadline_before = available(q), q.counters.next_deadline
  if q.rules.has_limits then
    q.opens_before = offered(q) > 0 and require('limits').opens_at(q) or base.NEVER
  end
  return q
end

-- state returns the less used counters (see state.lua), decoding them on first use.
local function state(q)
  if not q.state then
    q.state = require('state').decode(q.stored_state)
  end
  return q.state
end

-- state_number reads one of them, without decoding any while it is absent, as it is when 0.
local function state_number(q, name)
  if q.state or string.find(q.stored_state, name, 1, true) then
    return state(q)[name]
  end
  return 0
end

-- catch_up does a slice of the work that the clock or the rules have made due, so that an
-- operation sees the queue as it should be by now. A thorough one does not trust next_expiry.
local function catch_up(q, thorough)
  if q.counters.next_deadline <= now then
    require('deadlines').end_due(q)
  end
  if q.counters.next_expiry <= now or thorough then
    require('expiry')(q)
  end
  if q.counters.reindex_from > 0 then
    require('reindex').advance(q)
  end
  if q.rules.drops_head then
    require('length_limit').enforce(q)
  end
  q.budget = base.SLICE
end

local function take_key(q)
  q.next_key = q.next_key + 1
  return KEYS[q.next_key - 1]
end

return {
  OWN_KEYS = OWN_KEYS, new = new, open = open, offered = offered, available = available, state = state, state_number = state_number,
  catch_up = catch_up, take_key = take_key,
}
