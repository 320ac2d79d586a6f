-- purge: drop every message, the rewind history and the deduplication IDs.
-- Lines  "ok messages history" | "too_soon"
-- Cost   O(1): UNLINK leaves the freeing to a background thread of Redis.
local base, reply = require('base'), require('reply')

-- A purge resets no rate, and must not hide the payloads that are on their way from lib/staging.lua.
local KEPT = { queue = true, markers = true, staged = true, group_rates = true, group_timers = true }

return function(q)
  local n, s, doomed = q.counters, require('queue').state(q), {}
  if q.rules.cooldown > 0 and s.purged_at + q.rules.cooldown > base.now then
    return reply.say(q, 'too_soon')
  end
  reply.say(q, 'ok ' .. n.live .. ' ' .. n.history)
  s.purged = s.purged + math.max(0, n.live)
  for name, key in pairs(q.keys) do
    doomed[#doomed + 1] = not KEPT[name] and key or nil
  end
  redis.call('UNLINK', unpack(doomed))
  require('empty')(q)
  require('history').clear(q)
  n.purges, s.purged_at, s.oldest, s.first_fresh = n.purges + 1, base.now, n.next_seq, n.next_seq
end
