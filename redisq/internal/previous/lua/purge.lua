-- purge: drop every message, the rewind history and the deduplication IDs.
-- KEYS   the queue's
-- Lines  "ok messages history" | "too_soon"
-- Cost   O(1): UNLINK leaves the freeing to a background thread of Redis.
--@include frame
--@include history
local FIRST_MESSAGE_KEY = 3

return run(run_when_full, function(q)
  local s = q.s
  if q.c.cooldown and s.purged_at + millis(q.c.cooldown) > now then
    return say('too_soon')
  end
  say('ok ' .. s.live .. ' ' .. s.kept)
  s.purged = s.purged + max(0, s.live)
  call('UNLINK', unpack(KEYS, FIRST_MESSAGE_KEY, QUEUE_KEYS))
  clear_history(q)
  for name in string.gmatch('live ready ready_bytes returned stale delayed in_flight parked task_parked head_count open_size', '[^ ]+') do
    s[name] = 0
  end
  s.purges, s.purged_at, s.oldest, s.first_fresh = s.purges + 1, now, s.next_seq, s.next_seq
end)
