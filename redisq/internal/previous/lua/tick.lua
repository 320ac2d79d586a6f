-- tick: do a slice of whatever the clock has made due.
-- KEYS   the queue's
-- ARGV   "1" if this gateway has long polls parked on the queue
-- Lines  "rewinding" while a rewind runs
-- Cost   O(slice)
--@include frame
--@include settle
--@include restore
--@include mismatches
local KEEP_ANSWERS = 60000

local function forget_old_answers(q)
  local page = call('HSCAN', q.queue, '' .. q.s.answers_cursor, 'MATCH', 'answer:*', 'COUNT', '30')
  q.s.answers_cursor = page[1] ~= '0' and page[1] or 0
  for i = 1, #page[2], 2 do
    if string.match(page[2][i + 1], '^[^ ]+ ([^ ]+)') + KEEP_ANSWERS < now then
      write('HDEL', q.queue, page[2][i])
    end
  end
end

return run(run_when_full, function(q)
  q.repeatable = true
  if ARGV[FIRST_ARG] == '1' then
    expect_waiters(q.s)
  end
  if q.s.rewind_to > 0 then
    restore(q)
  else
    settle(q)
  end
  if q.s.rewind_to > 0 then
    say('rewinding')
  elseif q.s.expiry > now and q.s.due > now then
    forget_old_answers(q)
  end
  if not q.changed and is_over_limit(q) then
    -- Nothing could be found to drop.
    q.inconsistent = mismatches(q)[1] ~= nil
  end
end)
