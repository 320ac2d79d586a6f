-- check: compare a queue's keys with each other. It repairs nothing.
-- ARGV   "start", or the cursor that the last call gave
-- Lines  at the start "totals messages lost lost_history", and "mismatch ..." for each line of
--        lib/mismatches.lua; later a word for each faulty message; last "next cursor" (0 at the end)
-- Cost   O(slice log n)
local base, records, reply = require('base'), require('records'), require('reply')
local call, max = redis.call, math.max
local INDEXES = { r = 'returned', d = 'delayed', h = 'held', i = 'in_flight', p = 'parked' }

local function is_linked(q, m)
  local ends = call('HGET', q.keys.groups, m.group) or ''
  local before, after = records.get(q, m.prev), records.get(q, m.next)
  return (m.prev == '' and string.sub(ends, 1, 13) == m.seq or before and before.next == m.seq)
    and (m.next == '' and string.sub(ends, 14) == m.seq or after and after.prev == m.seq)
end

local function is_indexed(q, m)
  return (m.state == 'f' or call('ZSCORE', q.keys[INDEXES[m.state]], m.seq))
    and (m.alias == '' or call('ZSCORE', q.keys.aliases, m.alias .. m.seq))
    and (m.since == '' or call('ZSCORE', q.keys.aged, m.seq))
end

local function fault_of(q, m)
  if not require('is_whole')(m) then
    return 'bad_record'
  elseif call('HEXISTS', q.keys.payloads, m.seq) == 0 or records.body_id(m) and call('HEXISTS', q.keys.bodies, records.body_id(m)) == 0 then
    return 'no_payload'
  elseif not is_indexed(q, m) then
    return 'unindexed'
  elseif q.rules.fifo and string.sub(m.note, 1, 1) ~= 'j' and not is_linked(q, m) then
    return 'unlinked'
  end
  return nil
end

local function entries(key)
  return tonumber(redis.pcall('HLEN', key)) or 0
end

local function start(q)
  local n, keys = q.counters, q.keys
  -- Unlike pcall, this names a right that the ACL lacks.
  call('HLEN', keys.queue)
  local payloads = math.min(entries(keys.payloads), n.bodies > entries(keys.bodies) and max(0, n.live - n.bodies + entries(keys.bodies)) or base.NEVER)
  local history = math.min(entries(keys.history_payloads), tonumber(redis.pcall('ZCOUNT', keys.history, '-inf', '+inf')) or 0)
  reply.say(q, 'totals ' .. payloads .. ' ' .. max(0, n.live - payloads, entries(keys.meta) - payloads) .. ' ' .. max(0, n.history - history))
  local found = require('mismatches')(q)
  if entries(keys.bodies) > n.bodies and call('EXISTS', keys.staged) == 0 then
    found[#found + 1] = 'bodies ' .. entries(keys.bodies) .. ' ' .. n.bodies
  end
  for _, line in ipairs(found) do
    reply.say(q, 'mismatch ' .. line)
  end
  -- Messages are only worth a look one by one while the keys as a whole agree.
  return found[1] and 0 or 1
end

return function(q, first)
  local cursor = ARGV[first]
  q.repeatable, q.budget = true, 0
  if cursor == 'start' then
    return reply.say(q, 'next ' .. start(q))
  end
  local found, resume = require('blocks').scan(q, tonumber(cursor), base.SLICE)
  for _, m in ipairs(found or {}) do
    reply.say(q, fault_of(q, m))
  end
  reply.say(q, 'next ' .. (resume or 0))
end
