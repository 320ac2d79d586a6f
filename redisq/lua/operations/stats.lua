-- stats: bring a queue's counters up to date, and measure what they do not tell.
-- Lines  one JSON object: the counters and the state, with the fields added below
-- Cost   O(slice + log n)
local base, queue, records, indexes = require('base'), require('queue'), require('records'), require('indexes')
local now, min, run = base.now, math.min, base.run

-- ready_since is when the first of the ready messages at the front fell due.
local function ready_since(q)
  local n, since = q.counters, now
  while n.ready > n.returned and q.budget > 0 do
    local m = require('ready').oldest_fresh(q, 1)[1]
    q.budget = m and 0 or q.budget - 1
    since = m and min(since, tonumber(m.at)) or since
  end
  for _, m in ipairs(records.load_all(q, n.returned > 0 and run('ZRANGE', q.keys.returned, '0', '19') or {})) do
    since = min(since, tonumber(m.due))
  end
  q.budget = base.SLICE
  return n.heads > 0 and min(since, math.floor(indexes.first_score(q.keys.heads))) or since
end

local function measure(q)
  local n, keys, oldest = q.counters, q.keys, require('blocks').oldest(q, 10)
  local measured = {
    behind = n.next_deadline <= now or n.next_expiry <= now and n.rewind_to == 0,
    oldest_age = oldest and math.max(0, now - min(tonumber(oldest.at), indexes.first_score(keys.aged))) or 0,
    oldest_ready_age = now - ready_since(q),
    aged = run('ZCOUNT', keys.aged, '-inf', '+inf'),
    rewinding = n.rewind_to > 0 and run('ZCOUNT', keys.history, n.rewind_to, '+inf') or 0,
  }
  if n.next_deadline <= now then
    -- More is due than a slice could move; counting it is still cheap.
    local timed_out = run('ZCOUNT', keys.in_flight, '-inf', base.now_text)
    local waited = run('ZCOUNT', keys.delayed, '-inf', base.now_text) + run('ZCOUNT', keys.held, '-inf', now - q.rules.delay)
    measured.in_flight, measured.delayed, measured.ready = n.in_flight - timed_out, queue.state(q).delayed - waited, n.ready + timed_out + waited
  end
  return measured
end

return function(q)
  q.repeatable, q.inconsistent = true, require('mismatches')(q)[1] ~= nil
  if q.inconsistent then
    -- Work on damaged keys could fail the script, and hide the damage.
    q.budget = 0
  else
    queue.catch_up(q, true)
  end
  local stats, measured = { now = now, inconsistent = q.inconsistent }, q.inconsistent and {} or measure(q)
  for _, values in ipairs({ q.counters, queue.state(q), measured }) do
    for name, value in pairs(values) do
      stats[name] = value
    end
  end
  require('reply').say(q, cjson.encode(stats))
end
