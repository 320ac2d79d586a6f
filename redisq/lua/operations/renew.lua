-- renew: extend the lease on a queue's moves.
-- ARGV   the lease's number
-- Lines  "ok" | "lost"
-- Cost   O(1)
local lease, reply = require('lease'), require('reply')

return function(q, first)
  -- A renewal that arrives after the lease was given up must not bring it back.
  if not lease.is_held_by(q, ARGV[first]) or require('queue').state(q).lease == 0 then
    return reply.say(q, 'lost')
  end
  lease.extend(q)
  reply.say(q, 'ok')
end
