-- expiry: a slice of the work that counters.next_expiry stands for.
local base, queue, records, states = require('base'), require('queue'), require('records'), require('states')
local blocks, indexes = require('blocks'), require('indexes')
local now, NEVER, SLICE = base.now, base.NEVER, base.SLICE

-- expire_messages returns when the next one will expire.
local function expire_messages(q)
  local s, retention = queue.state(q), q.rules.retention
  states.remove(q, indexes.take_due(q, q.keys.aged, now - retention), 'expired')
  local first, following = blocks.oldest(q, 10)
  while first and first.at + retention <= now and q.budget > 0 do
    local expired = {}
    for _, m in ipairs(following) do
      if m.at + retention <= now and q.budget > 0 then
        expired[#expired + 1], s.oldest, q.budget = m, m.seq + 1, q.budget - 1
      end
    end
    states.remove(q, expired, 'expired')
    first, following = blocks.oldest(q, 50)
  end
  local first_aged = indexes.first_score(q.keys.aged)
  q.expiry_is_behind = first and records.is_expired(q, first) or first_aged + retention <= now
  if not q.expiry_is_behind then
    s.unexpired_cursor = 0
  end
  return first and math.min(tonumber(first.at), first_aged) + retention or NEVER
end

return function(q)
  local n = q.counters
  local due = math.min(expire_messages(q), n.history > 0 and require('history').trim(q) or NEVER, require('marker_list').trim(q))
  if n.tombstones > 0 then
    -- Without this, a queue that nobody reads would keep an entry for each expired message.
    local budget, ready = q.budget, require('ready')
    ready.oldest_fresh(q, math.min(n.tombstones, 2 * SLICE))
    due, q.budget = ready.trim(q) >= 2 * SLICE and now or due, budget
  end
  -- A busy queue always has something about to expire; ten slices a second are enough.
  n.next_expiry = due <= now and now or math.max(due, now + 100)
end
