-- rate: a limit of one delivery an `interval`, with a `burst`. Its whole state is one time: when
-- the deliveries so far would end, were they spaced evenly (the generic cell rate algorithm).
local base = require('base')
local now, rate = base.now, {}

-- Times near 1e12 are exact only to a few ten-thousandths of a ms.
local ROUNDING = 0.001

-- allowed is how many deliveries may go now.
function rate.allowed(limit, at)
  if limit.interval == 0 then
    return math.huge
  end
  return math.max(0, math.min(limit.burst, math.floor(limit.burst - (at - now - ROUNDING) / limit.interval)))
end

function rate.after(limit, at, deliveries)
  return math.max(at, now) + deliveries * limit.interval
end

-- capped forgives what was owed under a lower rate.
function rate.capped(limit, at)
  return math.min(at, now + limit.burst * limit.interval)
end

-- opens_at is when to try again, once none is allowed. At a high rate a few gather first, so that polls do not spin.
function rate.opens_at(limit, at)
  return math.ceil(at - (limit.burst - 1) * limit.interval - ROUNDING) + (limit.interval < 10 and 10 or 0)
end

return rate
