-- length_limit: holding a drop-head queue to its limits, by pushing out its oldest ready messages.
local base, queue = require('base'), require('queue')
local length_limit = {}

local function exceeds(q, ready, bytes)
  local rules = q.rules
  return ready > rules.max_length and ready > rules.max_length + queue.state(q).extra_room
    or bytes > rules.max_length_bytes and bytes > rules.max_length_bytes + queue.state(q).extra_bytes
end

function length_limit.is_exceeded(q)
  return q.rules.drops_head and exceeds(q, q.counters.ready, q.counters.ready_bytes)
end

-- A rewind raises the limits by what it brings back, so that it evicts nothing. That
-- extra room never exceeds what the queue still holds, so it ends as the queue drains.
local function shrink_extra_room(q)
  local n, s = q.counters, queue.state(q)
  s.extra_room = math.min(s.extra_room, n.live)
  if n.ready == n.live then
    s.extra_bytes = math.min(s.extra_bytes, n.ready_bytes)
  end
end

local function push_out(q)
  local n, evicted, expired = q.counters, {}, {}
  local ready, bytes = n.ready, n.ready_bytes
  -- When only the bytes are too many, nothing tells how many messages must go.
  local surplus = math.max(1, q.rules.max_length < base.NEVER and ready - queue.state(q).extra_room - q.rules.max_length or 4)
  for _, m in ipairs(require('ready').oldest(q, math.min(surplus, q.budget, base.SLICE))) do
    if exceeds(q, ready, bytes) then
      table.insert(require('records').is_expired(q, m) and expired or evicted, m)
      ready, bytes = ready - 1, bytes - m.size
    end
  end
  q.budget = q.budget - #evicted - #expired
  require('states').remove(q, expired, 'expired')
  if q.rules.dead_letters then
    require('parking').park(q, evicted, 'l')
  else
    require('states').remove(q, evicted, 'dropped')
  end
end

-- enforce rests while a rewind or a reindex has yet to show what the oldest are, and after the dead-letter queue refused a message.
function length_limit.enforce(q)
  if queue.state_number(q, 'extra_room') > 0 then
    shrink_extra_room(q)
  end
  while length_limit.is_exceeded(q) and q.budget > 0 and q.counters.rewind_to + q.counters.reindex_from == 0 and queue.state(q).drop_at <= base.now do
    push_out(q)
  end
end

return length_limit
