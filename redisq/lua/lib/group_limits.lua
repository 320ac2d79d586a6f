-- group_limits: each group's own rate, and its limit on messages in flight.
--   group_in_flight  a member for each message in flight: its group, then its number
--   group_rates      a group's state of rate.lua, until that has passed. So emptying a group does not reset its rate
--   group_timers     when to look at each of those again: once it may be served, or its state can go
local base, rate = require('base'), require('rate')
local now, run, group_limits = base.now, base.run, {}

-- A group has no control characters, so these sort all its members before the next group's.
group_limits.AFTER_GROUP, group_limits.PAST_GROUP = '\1', '\2'

-- state_of returns what the call knows of a group; `chosen` counts its deliveries that are not hidden yet.
local function state_of(q, group)
  local known = q.group_states or {}
  q.group_states = known
  if not known[group] then
    local limit, at = q.rules.schedule.group_rate, 0
    if limit.interval > 0 then
      at = rate.capped(limit, tonumber(redis.call('HGET', q.keys.group_rates, group) or 0))
    end
    known[group] = { rate_at = at, chosen = 0, free = false, looked_for = 0 }
  end
  return known[group]
end

-- room is how many of the group's messages may be delivered now, up to `most`.
function group_limits.room(q, group, most)
  local g, schedule = state_of(q, group), q.rules.schedule
  local limit = schedule.group_in_flight_limit
  most = math.min(most, rate.allowed(schedule.group_rate, g.rate_at))
  if limit >= q.counters.in_flight + g.chosen + most then
    return most
  end
  -- Only the last places below the limit are read, to see how many of them are taken.
  local wanted = math.min(limit, most + g.chosen)
  if most > 0 and (not g.free or g.free == g.looked_for and g.looked_for < wanted) then
    local taken = run('ZRANGEBYLEX', q.keys.group_in_flight, '[' .. group .. group_limits.AFTER_GROUP, '(' .. group .. group_limits.PAST_GROUP,
      'LIMIT', '' .. limit - wanted, '' .. wanted)
    g.free, g.looked_for = wanted - #taken, wanted
  end
  return most > 0 and math.max(0, math.min(most, g.free - g.chosen)) or 0
end

-- admit counts a delivery against the group's limits, or returns false if they have no room for it.
function group_limits.admit(q, group)
  if group_limits.room(q, group, 1) == 0 then
    return false
  end
  local g, limit = state_of(q, group), q.rules.schedule.group_rate
  g.chosen = g.chosen + 1
  if limit.interval > 0 then
    g.rate_at = rate.after(limit, g.rate_at, 1)
  end
  return true
end

-- track follows a message into flight ('ZADD') or out of it ('ZREM').
function group_limits.track(q, m, command)
  if q.rules.schedule.group_in_flight_limit < base.NEVER then
    local member, g = m.group .. group_limits.AFTER_GROUP .. m.seq, q.group_states and q.group_states[m.group]
    base.write(command, q.keys.group_in_flight, command == 'ZADD' and '0' or member, command == 'ZADD' and member or nil)
    if g then
      g.free, g.chosen = false, command == 'ZADD' and 0 or g.chosen
    end
  end
end

-- save stores a group's rate and sets its timer, and returns whether the group may be served now.
function group_limits.save(q, group, has_ready)
  local limit, keys = q.rules.schedule.group_rate, q.keys
  if limit.interval > 0 then
    local at = state_of(q, group).rate_at
    if at > now then
      local timer = rate.allowed(limit, at) == 0 and rate.opens_at(limit, at) or math.ceil(at)
      base.write('HSET', keys.group_rates, group, string.format('%.4f', at))
      base.write('ZADD', keys.group_timers, '' .. timer, group)
      q.counters.next_deadline = math.min(q.counters.next_deadline, timer)
    end
  end
  return has_ready and group_limits.room(q, group, 1) > 0
end

-- take_due returns the groups whose timers have ended, and forgets the rates that have passed.
function group_limits.take_due(q)
  local groups = run('ZRANGEBYSCORE', q.keys.group_timers, '-inf', base.now_text, 'LIMIT', '0', '' .. base.SLICE)
  for _, group in ipairs(groups) do
    base.write('ZREM', q.keys.group_timers, group)
    if state_of(q, group).rate_at <= now then
      base.write('HDEL', q.keys.group_rates, group)
    end
  end
  base.records_read = base.records_read + #groups
  return groups
end

return group_limits
