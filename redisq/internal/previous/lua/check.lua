-- check: compare a queue's keys with each other. It repairs nothing.
-- KEYS   the queue's
-- ARGV   "start", or the cursor that the last call gave
-- Lines  at the start "totals messages lost lost_history", and "mismatch ..." for each line of
--        lib/consistency.lua; later a word for each faulty message; last "next cursor" (0 at the end)
-- Cost   O(slice log n)
--@include frame
--@include mismatches
local INDEXES = { r = 'returned', d = 'delayed', h = 'held', i = 'in_flight', p = 'parked' }

local function is_linked(q, m)
  local ends = call('HGET', q.groups, m.group) or ''
  local before, after = get(q, m.prev), get(q, m.next)
  return (m.prev == '' and string.sub(ends, 1, 13) == m.seq or before and before.next == m.seq)
    and (m.next == '' and string.sub(ends, 14) == m.seq or after and after.prev == m.seq)
end

local function is_indexed(q, m)
  return (m.state == 'f' or call('ZSCORE', q[INDEXES[m.state]], m.seq))
    and (m.alias == '' or call('ZSCORE', q.aliases, m.alias .. m.seq))
    and (m.since == '' or call('ZSCORE', q.aged, m.seq))
end

local function fault_of(q, m)
  if not is_whole(m) then
    return 'bad_record'
  elseif call('HEXISTS', q.payloads, m.seq) == 0 then
    return 'no_payload'
  elseif not is_indexed(q, m) then
    return 'unindexed'
  elseif q.c.fifo and string.sub(m.note, 1, 1) ~= 'j' and not is_linked(q, m) then
    return 'unlinked'
  end
  return nil
end

local function start(q)
  local function entries(key)
    return tonumber(redis.pcall('HLEN', key)) or 0
  end
  -- Unlike pcall, this names a right that the ACL lacks.
  call('HLEN', q.queue)
  local payloads = entries(q.payloads)
  local history = min(entries(q.history_payloads), tonumber(redis.pcall('ZCOUNT', q.history, '-inf', '+inf')) or 0)
  say('totals ' .. payloads .. ' ' .. max(0, q.s.live - payloads, entries(q.meta) - payloads) .. ' ' .. max(0, q.s.kept - history))
  local found = mismatches(q)
  for _, line in ipairs(found) do
    say('mismatch ' .. line)
  end
  -- Messages are only worth a look one by one while the keys as a whole agree.
  return found[1] and 0 or 1
end

return run(run_when_full, function(q)
  q.repeatable, q.budget = true, 0
  if ARGV[FIRST_ARG] == 'start' then
    return say('next ' .. start(q))
  end
  local found, resume = scan(q, tonumber(ARGV[FIRST_ARG]), SLICE)
  for _, m in ipairs(found or {}) do
    say(fault_of(q, m))
  end
  say('next ' .. (resume or 0))
end)
