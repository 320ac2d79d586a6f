-- tick: do a slice of whatever the clock has made due.
-- ARGV   "1" if this gateway has long polls waiting on the queue; then the entries (see lib/staging.lua) of its sends that failed
-- Lines  "rewinding" or "reindexing" while that work lasts
-- Cost   O(slice)
local base, queue = require('base'), require('queue')
local now = base.now
local KEEP_REPLIES = 60000

local function forget_old_replies(q)
  local s = queue.state(q)
  local cursor, fields = unpack(redis.call('HSCAN', q.keys.queue, '' .. s.answers_cursor, 'MATCH', 'answer:*', 'COUNT', '100'))
  s.answers_cursor = cursor ~= '0' and cursor or 0
  for i = 1, #fields, 2 do
    if string.match(fields[i + 1], '^[^ ]+ ([^ ]+)') + KEEP_REPLIES < now then
      base.write('HDEL', q.keys.queue, fields[i])
    end
  end
end

return function(q, first, last)
  local n, has_polls = q.counters, ARGV[first] == '1'
  q.repeatable = true
  if has_polls then
    require('events').expect_polls(q)
  end
  if n.rewind_to > 0 then
    require('restore')(q)
  else
    queue.catch_up(q)
  end
  if n.rewind_to > 0 then
    require('reply').say(q, 'rewinding')
  elseif n.reindex_from > 0 then
    require('reply').say(q, 'reindexing')
  elseif n.next_expiry > now and n.next_deadline > now then
    forget_old_replies(q)
  end
  for at = first + 1, last do
    require('staging').discard(q, ARGV[at])
  end
  if q.rules.format > 1 then
    require('staging').sweep(q)
  end
  if not q.changed and require('length_limit').is_exceeded(q) then
    -- Nothing could be found to drop.
    q.inconsistent = require('mismatches')(q)[1] ~= nil
  end
end
