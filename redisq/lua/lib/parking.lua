-- parking: setting messages aside until a gateway has moved them to another queue.
local base, queue, states = require('base'), require('queue'), require('states')
local parking = {}

-- park leaves a FIFO message its place, in case it has to stay. The reason is m (too many
-- receives), l (length limit), j (refused at the limit), k (asked for) or t (move task).
function parking.park(q, messages, reason)
  local s = queue.state(q)
  for _, m in ipairs(messages) do
    s.parks = s.parks + 1
    m.receipt = '' .. s.parks
    q.announce, q.parked_some, q.overflowed = q.announce or s.parked == 0, true, q.overflowed or reason == 'l' or reason == 'j'
  end
  states.enter(q, messages, 'p', reason, base.now_text)
end

-- find returns the message, unless it has been moved or parked anew since it got that token.
function parking.find(q, seq, token)
  local m = require('records').get(q, seq)
  return m and m.state == 'p' and m.receipt == token and m
end

return parking
