-- reindex: bringing a backlog under changed rules for lanes, a slice at a time. Meanwhile the queue
-- delivers what has been indexed, which is its oldest messages and its new ones.
local base, queue, records, states = require('base'), require('queue'), require('records'), require('states')
local reindex = {}

local NO_LANES = { max_priority = 0, fair = false, by_group = false, group_in_flight_limit = math.huge, group_rate = { interval = 0 } }

local function schedule_of(rules)
  return rules.has_lanes and rules.schedule or NO_LANES
end

-- start follows a change from the rules `before`. It does nothing unless that concerns lanes.
function reindex.start(q, before)
  local n, keys, old, new = q.counters, q.keys, schedule_of(before), schedule_of(q.rules)
  local reorders = old.max_priority ~= new.max_priority or old.by_group ~= new.by_group
  local function limit(schedule)
    return math.min(schedule.group_in_flight_limit, base.NEVER)
  end
  if not reorders and old.fair == new.fair and limit(old) == limit(new) and old.group_rate.interval == new.group_rate.interval then
    return
  end
  base.flush()
  if reorders and not q.rules.fifo then
    redis.call('UNLINK', keys.lanes, keys.heads)
    n.heads = 0
  end
  if limit(new) == base.NEVER then
    redis.call('UNLINK', keys.group_in_flight)
  end
  if new.group_rate.interval == 0 then
    redis.call('UNLINK', keys.group_rates, keys.group_timers)
  end
  q.changed_lanes, q.group_states = nil, nil
  n.reindex_from, q.announce = n.live > 0 and queue.state(q).oldest or 0, n.live > base.SLICE
end

function reindex.advance(q)
  local n, ready, in_flight = q.counters, {}, {}
  local messages, to = require('blocks').scan(q, n.reindex_from, base.SLICE)
  for _, m in ipairs(messages or {}) do
    if records.is_ready(m) then
      m.due = m.state == 'f' and m.at or m.due
      ready[#ready + 1] = m
    elseif m.state == 'i' then
      in_flight[#in_flight + 1] = m
    end
  end
  -- Entering its state anew puts a message in every index that the rules now ask for.
  states.enter(q, ready, 'r')
  states.enter(q, in_flight, 'i')
  n.reindex_from = to and to < n.next_seq and to or 0
  if q.rules.fifo then
    n.heads = base.run('ZCOUNT', q.keys.heads, '-inf', '+inf')
  elseif n.reindex_from == 0 and n.ready == n.returned then
    base.run('UNLINK', q.keys.fresh)
    n.tombstones, q.window = 0, nil
  end
end

return reindex
