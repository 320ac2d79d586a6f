-- catch_up: a slice of the work that the clock has made due. This fragment is the
-- body of a function of (q, thorough); see settle.lua.

-- each_due calls `action` on the messages of an index whose score is at most `score`.
local function each_due(key, score, action)
  if q.budget <= 0 then
    return
  end
  local seqs = direct('ZRANGEBYSCORE', key, '-inf', score, 'LIMIT', '0', min(q.budget, SLICE))
  q.budget = q.budget - #seqs
  load(q, seqs)
  for _, seq in ipairs(seqs) do
    if q.cache[seq] then
      action(q.cache[seq])
    else
      write('ZREM', key, seq)
    end
  end
end

local function promote()
  local s, c, due = q.s, q.c, NEVER
  if s.in_flight > 0 then
    each_due(q.in_flight, now_text, function(m) time_out(q, m) end)
    due = first_score(q.in_flight)
  end
  if s.delayed > 0 then
    each_due(q.delayed, now_text, function(m) enter(q, m, 'r', m.due, m.note) end)
    due = min(due, first_score(q.delayed))
  end
  if s.delayed > 0 and c.fifo then
    each_due(q.held, now - c.delay, function(m) enter(q, m, 'r', '' .. m.at + c.delay, m.note) end)
    due = min(due, first_score(q.held) + c.delay)
  end
  s.due = min(due, NEVER)
end

-- expire_messages returns when the next one will expire.
local function expire_messages()
  local retention = q.c.retention
  each_due(q.aged, now - retention, function(m) remove(q, m, 'expired') end)
  local m = first_message(q, 10)
  while m and m.at + retention <= now and q.budget > 0 do
    remove(q, m, 'expired')
    q.s.oldest, q.budget = m.seq + 1, q.budget - 1
    m = first_message(q, 50)
  end
  q.expiry_is_behind = m and is_expired(q, m) or first_score(q.aged) + retention <= now
  if not q.expiry_is_behind and q.s.unexpired_cursor > 0 then
    q.s.unexpired_cursor = 0
  end
  return m and min(tonumber(m.at), first_score(q.aged)) + retention or NEVER
end

-- trim_history forgets what is too old or too much, and returns when to do so again.
local function trim_history()
  local s, window = q.s, q.c.rewind
  while s.kept > 0 and s.rewind_to == 0 do
    if q.budget <= 0 then
      return now
    end
    local entries = direct('ZRANGE', q.history, '0', '24')
    if #entries == 0 then
      break
    end
    q.budget = q.budget - 25
    for _, entry in ipairs(entries) do
      local m = parse_history(entry)
      if m.at + window >= now and not history_is_too_large(q) then
        return m.at + window + 1
      end
      s.history_from = max(s.history_from, m.at + 1)
      forget(q, entry, m)
    end
  end
  return NEVER
end

-- trim_markers forgets the names of marker keys that Redis has expired, and returns when to
-- do so again. Long-lived ones go to the back, so that they hold up no others; s.markers_lap
-- is the first of those, whose return shows that the whole list has been seen.
local function trim_markers()
  local LONG_LIVED, SHORTEST_LIFE, PAGE = 1800000, 300000, 50
  local s = q.s
  if s.markers_due > now then
    return s.markers_due
  end
  local n, due = 0, nil
  local entries = direct('LRANGE', q.markers, '0', PAGE - 1)
  for _, entry in ipairs(entries) do
    local ends, name = tonumber(string.match(entry, '^[^ ]+')), string.sub(entry, 1, 36)
    if ends > now and (ends <= now + LONG_LIVED or name == s.markers_lap) then
      due = ends
      break
    elseif ends > now then
      write('RPUSH', q.markers, entry)
      s.markers_lap = s.markers_lap == 0 and name or s.markers_lap
    end
    n = n + 1
  end
  if n > 0 then
    direct('LTRIM', q.markers, n, '-1')
  end
  if n == PAGE then
    return now
  elseif not due and s.markers_lap == 0 then
    return NEVER
  end
  -- No marker that is added from now on can end sooner than this.
  s.markers_due, s.markers_lap = min(due or NEVER, now + SHORTEST_LIFE), 0
  return s.markers_due
end

local function expire()
  local s = q.s
  local due = min(expire_messages(), trim_history(), trim_markers())
  if s.stale > 0 then
    -- Without this, a queue that nobody reads would keep an entry for each expired message.
    local budget = q.budget
    oldest_fresh(q, min(s.stale, 2 * SLICE))
    due, q.budget = trim_fresh(q) >= 2 * SLICE and now or due, budget
  end
  -- A busy queue always has something about to expire; ten sweeps a second are enough.
  s.expiry = due <= now and now or max(due, now + 100)
end

if q.s.due <= now then
  promote()
end
if q.s.expiry <= now or thorough then
  expire()
end
