-- update: replace a queue's definition, if it is still the one that the client read.
-- ARGV   new version, config, labels, rules
-- Lines  "reindexing" while the backlog is brought under the new rules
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
  local before, length, bytes = q.rules, drop_head_limits(q.rules)
  if before.has_lanes then
    require('lanes').refresh(q)
  end
  q.rules = require('packed').rules(rules)
  if q.rules.format ~= before.format then
    redis.call('HSET', q.keys.queue, 'format', q.rules.format)
  end
  require('reindex').start(q, before)
  n.rate_at = q.rules.has_limits and q.rules.schedule.rate.interval > 0 and require('rate').capped(q.rules.schedule.rate, n.rate_at) or 0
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
  if n.reindex_from > 0 then
    require('reply').say(q, 'reindexing')
  end
  require('events').publish(q, 'changed ' .. version .. ' 0')
end
