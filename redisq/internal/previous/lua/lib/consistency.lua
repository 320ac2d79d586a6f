-- consistency: whether a queue's keys hold as many entries as its counters say, as they do
-- unless one was evicted or deleted. This fragment is the body of a function of q, which
-- returns a line "key found expected" for each that does not. O(log n).
local s, fifo, lines_found = q.s, q.c.fifo, {}

-- size_of is -1 for a key of the wrong type, and nil when the ACL forbids the command.
local function size_of(command, key, ...)
  local size = redis.pcall(command, key, ...)
  if type(size) == 'number' then
    return size
  end
  return string.find(tostring(type(size) == 'table' and size.err), 'WRONGTYPE') and -1 or nil
end

local function expect(name, size, expected)
  if not size and call('EXISTS', q[name]) == 0 then
    size = 0
  end
  if size and size ~= expected then
    lines_found[#lines_found + 1] = name .. ' ' .. size .. ' ' .. expected
  end
end

local function members(key)
  return size_of('ZCOUNT', key, '-inf', '+inf')
end

flush()
expect('meta', size_of('HLEN', q.meta), s.live)
expect('payloads', size_of('HLEN', q.payloads), s.live)
expect('fresh', size_of('LLEN', q.fresh), fifo and 0 or s.ready - s.returned + s.stale)
expect('returned', members(q.returned), s.returned)
expect('in_flight', members(q.in_flight), s.in_flight)
expect('parked', members(q.parked), s.parked)
expect('delayed', (members(q.delayed) or 0) + (members(q.held) or 0), s.delayed)
expect('heads', members(q.heads), s.head_count)
expect('history', members(q.history), s.kept)
expect('history_payloads', size_of('HLEN', q.history_payloads), s.kept)
local blocks = members(q.blocks) or 0
expect('block_sizes', size_of('HLEN', q.block_sizes), blocks)
if blocks < 0 or blocks * 100 < s.live - s.open_size then
  expect('blocks', blocks, math.ceil((s.live - s.open_size) / 100))
end
local groups = size_of('HLEN', q.groups)
if fifo and s.live > s.parked and (groups or call('EXISTS', q.groups) * NEVER) < max(1, s.head_count) then
  expect('groups', groups, max(1, s.head_count))
end
if s.live ~= s.ready + s.in_flight + s.delayed + s.parked or s.ready_bytes < 0 or s.ready == 0 and s.ready_bytes ~= 0 then
  lines_found[#lines_found + 1] = 'counters 0 0'
end
return lines_found
