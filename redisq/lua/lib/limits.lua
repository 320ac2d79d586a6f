-- limits: what holds back a whole queue's deliveries: a pause, its rate, and its limit on messages in flight.
local base, rate = require('base'), require('rate')
local now, limits = base.now, {}

function limits.is_paused(q)
  return q.rules.schedule.paused_until > now
end

-- room is how many messages may be delivered now, beyond the `chosen` ones that are not hidden yet.
function limits.room(q, chosen)
  local n, schedule = q.counters, q.rules.schedule
  if limits.is_paused(q) then
    return 0
  end
  return math.max(0, math.min(schedule.in_flight_limit - n.in_flight - chosen, rate.allowed(schedule.rate, n.rate_at)))
end

function limits.count_deliveries(q, count)
  local limit = q.rules.schedule.rate
  if limit.interval > 0 and count > 0 then
    q.counters.rate_at = rate.after(limit, q.counters.rate_at, count)
  end
end

-- opens_at is when the clock ends a pause or a wait for the rate; never, if neither holds the queue back.
function limits.opens_at(q)
  local at, schedule = q.counters.rate_at, q.rules.schedule
  if limits.is_paused(q) then
    return schedule.paused_until
  end
  return rate.allowed(schedule.rate, at) == 0 and rate.opens_at(schedule.rate, at) or base.NEVER
end

return limits
