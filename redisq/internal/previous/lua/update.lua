-- update: replace a queue's definition, if it is still the one that the caller read.
-- KEYS   the queue's
-- ARGV   new version, config, labels
-- Lines  none
-- Cost   O(slice). It runs when Redis is full, as shortening retention can free memory.
--@include frame
--@include settle
local function drop_head_limits(c)
  return c.drops_head and c.max_length or NEVER, c.drops_head and c.max_length_bytes or NEVER
end

return run(run_when_full, function(q)
  -- What was due under the old rules happens under the old rules.
  settle(q)
  local version, config = ARGV[FIRST_ARG], ARGV[FIRST_ARG + 1]
  call('HSET', q.queue, 'version', version, 'config', config, 'labels', ARGV[FIRST_ARG + 2], 'modified', now_text)
  local length, bytes = drop_head_limits(q.c)
  configure(q, config)
  local new_length, new_bytes = drop_head_limits(q.c)
  if new_length < length or new_bytes < bytes then
    -- Whoever lowers a limit has chosen it over what a rewind brought back.
    q.s.extra_room, q.s.extra_bytes = 0, 0
  end
  if q.c.rewind == 0 then
    clear_history(q)
  end
  q.s.due, q.s.expiry, q.s.drop_at, q.changed = 0, 0, 0, true
  settle(q)
  publish(q.queue, 'changed ' .. version .. ' 0')
end)
