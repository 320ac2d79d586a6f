-- ready: finding the oldest ready messages, and holding their number to the length limit.
--@include states

-- trim_fresh drops the stale entries at the front of the part of the list last read.
local function trim_fresh(q)
  local n = 0
  for _, seq in ipairs(q.window or {}) do
    local m = q.cache[seq]
    if m and m.state == 'f' then
      break
    end
    n = n + 1
  end
  q.window = nil
  if n > 0 then
    direct('LTRIM', q.fresh, n, '-1')
    q.s.stale = q.s.stale - n
  end
  return n
end

-- oldest_fresh returns some never-hidden messages, oldest first, and the last
-- sequence number up to which there are no others.
local function oldest_fresh(q, n)
  local s, found = q.s, {}
  if q.c.fifo then
    -- FIFO receives go by group and leave no front to trim, so a cursor follows behind them.
    local seen, to = scan(q, s.first_fresh, max(n, 10))
    for _, m in ipairs(seen or {}) do
      found[#found + 1] = m.state == 'f' and m or nil
    end
    s.first_fresh = found[1] and tonumber(found[1].seq) or to or s.next_seq
    q.budget = q.budget - (found[1] and 0 or 10)
    return found, to and to - 1 or NEVER
  end
  trim_fresh(q)
  -- Reading further after each miss crosses a long stale run in few commands.
  n = n + (q.stale_seen or 0)
  local window = direct('LRANGE', q.fresh, '0', n - 1)
  q.window = window
  load(q, window)
  for i = 1, #window do
    local m = q.cache[window[i]]
    if m and m.state == 'f' then
      found[#found + 1] = m
    else
      q.stale_seen, q.budget = (q.stale_seen or 0) + 1, q.budget - 1
    end
  end
  return found, #window == n and tonumber(window[n]) or NEVER
end

-- oldest_ready returns about n ready messages, oldest first, whatever their group.
-- It may find none although there are some; it has then spent budget.
local function oldest_ready(q, n)
  local s, found, complete_to = q.s, {}, NEVER
  if s.ready > s.returned then
    found, complete_to = oldest_fresh(q, n)
  end
  if s.returned > 0 then
    local seqs = direct('ZRANGEBYSCORE', q.returned, '-inf', complete_to, 'LIMIT', '0', n)
    load(q, seqs)
    for _, seq in ipairs(seqs) do
      found[#found + 1] = q.cache[seq] or nil
    end
    table.sort(found, function(a, b) return a.seq < b.seq end)
    while #seqs == n and #found > 0 and found[#found].seq > seqs[n] do
      found[#found] = nil
    end
  end
  if #found == 0 then
    q.budget = q.budget - 1
  end
  return found
end

local function is_over_limit(q)
  local s, c = q.s, q.c
  return c.drops_head and (s.ready > (c.max_length or NEVER) + s.extra_room or s.ready_bytes > (c.max_length_bytes or NEVER) + s.extra_bytes)
end

-- A rewind raises the limits by what it brings back, so that it evicts nothing. That
-- extra room never exceeds what the queue still holds, so it ends as the queue drains.
local function shrink_extra_room(s)
  s.extra_room = min(s.extra_room, s.live)
  if s.ready == s.live then
    s.extra_bytes = min(s.extra_bytes, s.ready_bytes)
  end
end

-- drop_head makes room at the front. It rests during a rewind, which restores the
-- newest first, and after the dead-letter queue refused a message.
local function drop_head(q)
  local s, c = q.s, q.c
  if s.extra_room > 0 then
    shrink_extra_room(s)
  end
  while is_over_limit(q) and q.budget > 0 and s.rewind_to == 0 and s.drop_at <= now do
    for _, m in ipairs(oldest_ready(q, max(1, min(q.budget, SLICE, s.ready - s.extra_room - (c.max_length or s.ready - 4))))) do
      if not is_over_limit(q) then
        break
      end
      q.budget = q.budget - 1
      if is_expired(q, m) then
        remove(q, m, 'expired')
      elseif c.dead_letter_queue then
        park(q, m, 'l')
      else
        remove(q, m, 'dropped')
      end
    end
  end
end
