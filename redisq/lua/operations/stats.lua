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
  -- The sorted set has a stretch of scores for each priority (see lib/lanes.lua).
  local from, count = n.returned > 0 and '0', '20'
  while from do
    local front = run('ZRANGEBYSCORE', q.keys.returned, from, '+inf', 'WITHSCORES', 'LIMIT', '0', count)
    local seqs = {}
    for i = 1, #front, 2 do
      seqs[#seqs + 1] = front[i]
    end
    for _, m in ipairs(records.load_all(q, seqs)) do
      since = min(since, tonumber(m.due))
    end
    if not (front[1] and q.rules.has_lanes) then
      break
    end
    from, count = math.floor(front[2] / 1e13) + 1 .. '0000000000000', '1'
  end
  q.budget = base.SLICE
  local head = q.rules.fifo and n.heads > 0 and require('groups').first_heads(q, 1)[1]
  return head and min(since, tonumber(head.state == 'f' and head.at or head.due)) or since
end

-- held_by says why none of the ready messages can be delivered, and when that ends if the clock ends it.
local function held_by(q)
  local n, rules = q.counters, q.rules
  if n.ready == 0 or queue.available(q) > 0 then
    return nil
  elseif rules.has_limits and require('limits').is_paused(q) then
    return 'paused', rules.schedule.paused_until
  elseif n.rewind_to > 0 then
    return 'rewind'
  elseif n.in_flight >= min(rules.max_in_flight, rules.has_limits and rules.schedule.in_flight_limit or base.NEVER) then
    return 'in_flight_limit'
  elseif queue.offered(q) > 0 then
    return 'rate', require('limits').opens_at(q)
  elseif rules.has_lanes and rules.schedule.limits_groups and not (rules.fifo and indexes.first_score(q.keys.group_timers) == base.NEVER) then
    return 'group_limits'
  end
  return rules.fifo and 'fifo_order' or nil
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
  if q.changed_lanes then
    require('lanes').refresh(q)
  end
  measured.held_by, measured.held_until = held_by(q)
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
