-- cancel: remove one message by its ID, in any state. It is not kept for rewind.
-- ARGV   the three values that lib/find.lua takes
-- Lines  "ok" | "gone"
-- Cost   O(log n)
local records, reply = require('records'), require('reply')

return function(q, first, last)
  local m = require('find')(q, unpack(ARGV, first, last))
  if not m or records.is_expired(q, m) then
    return reply.say(q, 'gone')
  end
  require('states').remove(q, { m }, 'cancelled')
  reply.say(q, 'ok')
end
