-- throttle: count one request against the queue's cap of calls a second, and say whether it is over.
local base, queue = require('base'), require('queue')

return function(q, action, entries)
  local s, this_second = queue.state(q), math.floor(base.now / 1000)
  action = entries > 1 and action .. '_batch' or action
  local second, calls = 'second_' .. action, 'calls_' .. action
  if s[second] ~= this_second then
    s[second], s[calls] = this_second, 0
  end
  s[calls] = s[calls] + 1
  return s[calls] > q.rules.calls_per_second
end
