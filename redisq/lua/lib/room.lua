-- room: whether a queue's limits let a message in.
local queue, arrivals = require('queue'), require('arrivals')
local room = {}

-- with_arrivals counts in what q.arrivals holds. It returns the messages in all, the ready ones, the newly delayed, and the ready bytes.
local function with_arrivals(q)
  local n, gathered = q.counters, q.arrivals
  if not gathered then
    return n.live, n.ready, 0, n.ready_bytes
  end
  local count = #gathered.messages
  if gathered.delay > 0 then
    return n.live + count, n.ready, count, n.ready_bytes
  end
  for i = (gathered.weighed or 0) + 1, count do
    gathered.weighed, gathered.bytes = i, (gathered.bytes or 0) + gathered.messages[i].size
  end
  return n.live + count, n.ready + count, 0, n.ready_bytes + gathered.bytes
end

-- refusal names the limit that has no room for a message, and its value.
function room.refusal(q, size, delay)
  local rules, live, ready, newly_delayed, bytes = q.rules, with_arrivals(q)
  if live >= rules.max_retained then
    return 'max-retained ' .. rules.max_retained
  elseif delay > 0 then
    return queue.state(q).delayed + newly_delayed >= rules.max_delayed and 'max-delayed ' .. rules.max_delayed or nil
  elseif rules.drops_head then
    return nil
  elseif ready >= rules.max_length then
    return 'max-length ' .. rules.max_length
  elseif bytes + size > rules.max_length_bytes then
    return 'max-length-bytes ' .. rules.max_length_bytes
  end
  return nil
end

-- for_task is for a move task's message, which may neither push another out nor be refused.
-- It returns "wait" or, if the message can never fit, "refused"; then the limit, if one is in the way.
function room.for_task(q, size, delay)
  arrivals.store(q)
  local n, rules = q.counters, q.rules
  -- Hidden messages count where their return would evict, and so do those that this task delays.
  local hidden = (rules.drops_head and n.in_flight or 0) + (delay > 0 and queue.state(q).delayed or 0)
  if n.live >= rules.max_retained then
    return rules.max_retained == 0 and 'refused' or 'wait', 'max-retained ' .. rules.max_retained
  elseif n.ready + hidden >= rules.max_length then
    return rules.max_length == 0 and 'refused' or 'wait', 'max-length ' .. rules.max_length
  elseif n.ready_bytes + (hidden + 1) * size > rules.max_length_bytes then
    return size + 0 > rules.max_length_bytes and 'refused' or 'wait', 'max-length-bytes ' .. rules.max_length_bytes
  end
  return 'wait', room.refusal(q, size, delay)
end

return room
