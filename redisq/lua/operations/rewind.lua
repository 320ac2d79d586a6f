-- rewind: start bringing back the deleted messages sent since a time; tick goes on with it.
-- ARGV   the time, in ms
-- Lines  "ok messages" | "off" | "too_early earliest_ms" | "out_of_memory"
-- Cost   O(slice + log n)
local base, reply = require('base'), require('reply')

return function(q, first)
  local n, to, earliest = q.counters, tonumber(ARGV[first]), require('history').earliest(q)
  if base.out_of_memory then
    reply.say(q, 'out_of_memory')
  elseif q.rules.rewind == 0 then
    reply.say(q, 'off')
  elseif to < earliest then
    reply.say(q, 'too_early ' .. earliest)
  else
    n.rewind_to = n.rewind_to > 0 and math.min(n.rewind_to, to) or to
    reply.say(q, 'ok ' .. base.run('ZCOUNT', q.keys.history, n.rewind_to, '+inf'))
    require('restore')(q)
    q.announce = n.rewind_to > 0
  end
end
