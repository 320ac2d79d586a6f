-- events: telling every gateway about a queue; events.go reads them.
local events = {}

-- publish must not fail a script: an ACL may deny the channel, and polling covers for it.
function events.publish(q, event)
  redis.pcall('PUBLISH', ARGV[2], event .. ' ' .. string.match(q.keys.queue, '{(.*)}'))
end

-- expect_polls turns on wake-up events for the next 30 s; gateways renew it sooner.
function events.expect_polls(q)
  local now = require('base').now
  if q.counters.polls_until < now + 20000 then
    q.counters.polls_until = now + 30000
  end
end

return events
