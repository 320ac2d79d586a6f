-- stats: count a queue's messages as of now.
-- KEYS   the queue's
-- Lines  one JSON object: the state's counters, with the fields added below
-- Cost   O(slice + log n)
--@include frame
--@include settle
--@include mismatches

-- ready_since is when the first of the ready messages at the front fell due.
local function ready_since(q)
  local s, since = q.s, now
  while s.ready > s.returned and q.budget > 0 do
    local m = oldest_fresh(q, 1)[1]
    q.budget = m and 0 or q.budget - 1
    since = m and min(since, tonumber(m.at)) or since
  end
  local seqs = s.returned > 0 and direct('ZRANGE', q.returned, '0', '19') or {}
  load(q, seqs)
  for _, seq in ipairs(seqs) do
    since = min(since, q.cache[seq] and tonumber(q.cache[seq].due) or now)
  end
  q.budget = SLICE
  return s.head_count > 0 and min(since, floor(first_score(q.heads))) or since
end

local function measure(q, stats)
  local s, c = q.s, q.c
  stats.behind = s.due <= now or s.expiry <= now and s.rewind_to == 0
  if s.due <= now then
    -- More is due than a slice could move; counting it is still cheap.
    local timed_out = direct('ZCOUNT', q.in_flight, '-inf', now_text)
    local waited = direct('ZCOUNT', q.delayed, '-inf', now_text) + direct('ZCOUNT', q.held, '-inf', now - c.delay)
    stats.in_flight, stats.delayed, stats.ready = s.in_flight - timed_out, s.delayed - waited, s.ready + timed_out + waited
  end
  local oldest = first_message(q, 10)
  stats.oldest_age = oldest and max(0, now - min(tonumber(oldest.at), first_score(q.aged))) or 0
  stats.oldest_ready_age = now - ready_since(q)
  stats.aged = direct('ZCOUNT', q.aged, '-inf', '+inf')
  stats.rewinding = s.rewind_to > 0 and direct('ZCOUNT', q.history, s.rewind_to, '+inf') or 0
end

return run(run_when_full, function(q)
  q.repeatable, q.inconsistent = true, mismatches(q)[1] ~= nil
  if q.inconsistent then
    -- Work on damaged keys could fail the script, and hide the damage.
    q.budget = 0
  else
    settle(q, true)
  end
  local s, c = q.s, q.c
  local stats = { now = now, inconsistent = q.inconsistent, rewind_from = c.rewind > 0 and max(now - c.rewind, s.history_from) or 0 }
  for name, value in pairs(s) do
    stats[name] = value
  end
  if not q.inconsistent then
    measure(q, stats)
  end
  say(cjson.encode(stats))
end)
