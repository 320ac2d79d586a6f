-- lease: one mover at a time keeps the order of a queue's moves. When its lease runs out, any other may take over.
local base, queue = require('base'), require('queue')
local LASTS, lease = 5000, {}

function lease.extend(q)
  queue.state(q).lease = base.now + LASTS
end

-- take returns the number that names the new holder.
function lease.take(q)
  local s = queue.state(q)
  lease.extend(q)
  s.lease_number = s.lease_number + 1
  return s.lease_number
end

function lease.is_held_by(q, number)
  return queue.state(q).lease_number == tonumber(number)
end

return lease
