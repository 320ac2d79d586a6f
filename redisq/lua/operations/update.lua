-- update: replace a queue's definition, if it is still the one that the client read.
-- ARGV   new version, config, labels, rules
-- Cost   O(slice). It runs when Redis is full, as shortening retention can free memory.
local base, queue = require('base'), require('queue')

local function drop_head_limits(rules)
  return rules.drops_head and rules.max_length or math.huge, rules.drops_head and rules.max_length_bytes or math.huge
end

return function(q, first, last)
  local n, s, version, config, labels, rules = q.counters, queue.state(q), unpack(ARGV, first, last)
  -- What was due under the old rules happens under the old rules.
  queue.catch_up(q)
  redis.call('HSET', q.keys.queue, 'version', version, 'config', config, 'labels', labels, 'modified', base.now_text)
  local length, bytes = drop_head_limits(q.rules)
  q.rules = require('packed').rules(rules)
  local new_length, new_bytes = drop_head_limits(q.rules)
  if new_length < length or new_bytes < bytes then
    -- Whoever lowers a limit has chosen it over what a rewind brought back.
    s.extra_room, s.extra_bytes = 0, 0
  end
  if q.rules.rewind == 0 then
    require('history').clear(q)
  end
  n.next_deadline, n.next_expiry, s.drop_at, q.changed = 0, 0, 0, true
  queue.catch_up(q)
  require('events').publish(q, 'changed ' .. version .. ' 0')
end
