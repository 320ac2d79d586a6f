-- queue: one queue's keys, config and state. keys.go lists the keys in the same order.
--@include base
--@include counters
local QUEUE_KEYS = 18

local function millis(nanos)
  return nanos and floor(nanos / 1e6) or 0
end

local function first_score(key)
  return tonumber(direct('ZRANGE', key, '0', '0', 'WITHSCORES')[2] or NEVER)
end

local function configure(q, json)
  local c = cjson.decode(json)
  assert(c.retention > 0)
  c.visibility, c.delay = millis(c.visibility), millis(c.delay)
  c.retention, c.rewind = millis(c.retention), millis(c.rewind)
  c.drops_head = (c.max_length or c.max_length_bytes) and (c.overflow or 'drop-head') == 'drop-head'
  q.c = c
end

-- available is how many receives could get something now, at most.
local function available(q)
  local s, c = q.s, q.c
  if s.rewind_to > 0 then
    return 0
  end
  return max(0, min(c.fifo and s.head_count or s.ready, (c.max_in_flight or NEVER) - s.in_flight))
end

local function read_state(counters, rest)
  return setmetatable(unpack_counters(cjson.decode(rest), counters), absent_is_zero)
end

local function state_changed(q)
  local before = read_state(q.stored_counters, q.stored_state)
  for name, value in pairs(q.s) do
    if before[name] ~= value then
      return true
    end
  end
  return false
end

local function save_state(q)
  local packed, rest = unpack_counters({}, q.stored_counters), {}
  for name, value in pairs(q.s) do
    if not packed[name] then
      rest[name] = value
    end
  end
  write('HSET', q.queue, 'counters', pack_counters(q.s))
  write('HSET', q.queue, 'state', cjson.encode(rest))
end

-- new_queue names the keys that follow KEYS[at].
local function new_queue(at)
  local K = KEYS
  return {
    queue = K[at + 1], markers = K[at + 2], payloads = K[at + 3], meta = K[at + 4], fresh = K[at + 5],
    returned = K[at + 6], delayed = K[at + 7], held = K[at + 8], in_flight = K[at + 9], parked = K[at + 10],
    blocks = K[at + 11], block_sizes = K[at + 12], groups = K[at + 13], heads = K[at + 14], aliases = K[at + 15],
    aged = K[at + 16], history = K[at + 17], history_payloads = K[at + 18],
    cache = {}, dirty = {}, block_changes = {}, group_cache = {}, budget = SLICE,
  }
end

-- open reads the queue whose keys follow KEYS[at]. If it cannot, it returns nil and a status.
local function open(at)
  local stored = call('HMGET', KEYS[at + 1], 'version', 'config', 'counters', 'state', ARGV[3])
  if not stored[1] then
    return nil, 'no_queue'
  end
  local q = new_queue(at)
  q.version, q.stored_counters, q.stored_state, q.kept_answer = stored[1], stored[3], stored[4], stored[5]
  local readable, s = pcall(read_state, stored[3], stored[4])
  if not (readable and #stored[3] >= COUNTERS_BYTES and pcall(configure, q, stored[2])) then
    return nil, 'needs_repair'
  end
  q.s = s
  q.available_before, q.due_before = available(q), s.due
  return q
end

-- Redis checks maxmemory only until a script's first write, and only for commands
-- that can add data. So each script starts with one of these two idle writes.
local function refuse_when_full(q)
  call('HSETNX', q.queue, 'version', q.version)
end

local function run_when_full(q)
  call('HDEL', q.queue, '')
end
