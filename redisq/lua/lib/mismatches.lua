-- mismatches: whether a queue's keys hold as many entries as its counters say, as they do unless
-- one was evicted or deleted. It returns a line "key found expected" for each that does not. O(log n).
local base, queue = require('base'), require('queue')

-- size_of is -1 for a key of the wrong type, and nil when the ACL forbids the command.
local function size_of(command, key, ...)
  local size = redis.pcall(command, key, ...)
  if type(size) == 'number' then
    return size
  end
  return string.find(tostring(type(size) == 'table' and size.err), 'WRONGTYPE') and -1 or nil
end

local function members(key)
  return size_of('ZCOUNT', key, '-inf', '+inf')
end

return function(q)
  local n, s, keys, fifo, found = q.counters, queue.state(q), q.keys, q.rules.fifo, {}
  local function expect(name, size, expected)
    if not size and redis.call('EXISTS', keys[name]) == 0 then
      size = 0
    end
    if size and size ~= expected then
      found[#found + 1] = name .. ' ' .. size .. ' ' .. expected
    end
  end

  base.flush()
  expect('meta', size_of('HLEN', keys.meta), n.live)
  expect('payloads', size_of('HLEN', keys.payloads), n.live)
  expect('fresh', size_of('LLEN', keys.fresh), fifo and 0 or n.ready - n.returned + n.tombstones)
  expect('returned', members(keys.returned), n.returned)
  expect('in_flight', members(keys.in_flight), n.in_flight)
  expect('parked', members(keys.parked), s.parked)
  expect('delayed', (members(keys.delayed) or 0) + (members(keys.held) or 0), s.delayed)
  if n.reindex_from == 0 then
    expect('heads', members(keys.heads), n.heads)
    expect('lanes', members(keys.lanes), q.rules.has_lanes and not fifo and n.ready or 0)
    expect('group_in_flight', members(keys.group_in_flight), q.rules.has_lanes and q.rules.schedule.group_in_flight_limit < base.NEVER and n.in_flight or 0)
  end
  -- Staged payloads may be there beyond the count.
  local bodies = size_of('HLEN', keys.bodies)
  expect('bodies', bodies and math.min(bodies, n.bodies), n.bodies)
  expect('history', members(keys.history), n.history)
  expect('history_payloads', size_of('HLEN', keys.history_payloads), n.history)
  local blocks = members(keys.blocks) or 0
  expect('block_sizes', size_of('HLEN', keys.block_sizes), blocks)
  if blocks < 0 or blocks * 100 < n.live - n.open_size then
    expect('blocks', blocks, math.ceil((n.live - n.open_size) / 100))
  end
  local groups = size_of('HLEN', keys.groups)
  if fifo and n.live > s.parked and (groups or redis.call('EXISTS', keys.groups) * base.NEVER) < math.max(1, n.heads) then
    expect('groups', groups, math.max(1, n.heads))
  end
  if n.live ~= n.ready + n.in_flight + s.delayed + s.parked or n.ready_bytes < 0 or n.ready == 0 and n.ready_bytes ~= 0 then
    found[#found + 1] = 'counters 0 0'
  end
  return found
end
