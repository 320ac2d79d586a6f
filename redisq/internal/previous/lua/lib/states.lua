-- states: the only code that moves a message between indexes and keeps the counts.
--@include blocks
--@include groups
local function leave(q, m)
  local s, state = q.s, m.state
  if state == 'i' then
    s.in_flight = s.in_flight - 1
    write('ZREM', q.in_flight, m.seq)
  elseif state == 'f' or state == 'r' then
    s.ready, s.ready_bytes = s.ready - 1, s.ready_bytes - m.size
    if q.c.fifo then
      remove_head(q, m)
    end
    if state == 'r' then
      s.returned = s.returned - 1
      write('ZREM', q.returned, m.seq)
    elseif not q.c.fifo then
      -- A list can only lose its front cheaply, so the entry waits for trim_fresh.
      s.stale = s.stale + 1
    end
  elseif state == 'd' or state == 'h' then
    s.delayed = s.delayed - 1
    write('ZREM', state == 'd' and q.delayed or q.held, m.seq)
  elseif state == 'p' then
    s.parked = s.parked - 1
    if string.sub(m.note, 1, 1) == 't' then
      s.task_parked = s.task_parked - 1
    end
    write('ZREM', q.parked, m.seq)
  end
  m.state = nil
end

-- enter gives a message its state until `due`, which is text.
local function enter(q, m, state, due, note)
  if m.state then
    leave(q, m)
  end
  local s = q.s
  m.state, m.due, m.note = state, due, note
  touch(q, m)
  if state == 'i' then
    s.in_flight, s.due = s.in_flight + 1, min(s.due, tonumber(due))
    write('ZADD', q.in_flight, due, m.seq)
  elseif state == 'f' or state == 'r' then
    s.ready, s.ready_bytes = s.ready + 1, s.ready_bytes + m.size
    if q.c.fifo then
      add_head(q, m)
    end
    if state == 'r' then
      s.returned = s.returned + 1
      write('ZADD', q.returned, m.seq, m.seq)
    elseif not q.c.fifo then
      write('RPUSH', q.fresh, m.seq)
    end
  elseif state == 'd' then
    s.delayed, s.due = s.delayed + 1, min(s.due, tonumber(due))
    write('ZADD', q.delayed, due, m.seq)
  elseif state == 'h' then
    -- Ranked by arrival, so that a change of the queue's delay moves them all at no cost.
    s.delayed, s.due = s.delayed + 1, min(s.due, m.at + q.c.delay)
    write('ZADD', q.held, m.at, m.seq)
  else
    s.parked = s.parked + 1
    if string.sub(note, 1, 1) == 't' then
      s.task_parked = s.task_parked + 1
    end
    write('ZADD', q.parked, due, m.seq)
  end
end

-- park sets a message aside until a gateway has moved it. On a FIFO queue it keeps
-- its place, in case it has to stay. The reason is m (too many receives),
-- l (length limit), j (refused at the limit), k (asked for) or t (move task).
local function park(q, m, reason)
  q.s.parks = q.s.parks + 1
  m.receipt = '' .. q.s.parks
  q.announce, q.parked_some = q.announce or q.s.parked == 0, true
  enter(q, m, 'p', now_text, reason)
end

-- index_message counts a message that has no state or group position yet, and makes it findable.
local function index_message(q, m)
  local s = q.s
  s.live = s.live + 1
  s.expiry = min(s.expiry, (m.since ~= '' and m.since or m.at) + q.c.retention)
  q.cache[m.seq] = m
  count_in_block(q, m.seq, 1)
  if m.alias ~= '' then
    write('ZADD', q.aliases, '0', m.alias .. m.seq)
  end
  if m.since ~= '' then
    write('ZADD', q.aged, m.since, m.seq)
  end
end

local function insert(q, m, payload)
  index_message(q, m)
  write('HSET', q.payloads, m.seq, payload)
end

-- remove deletes a message for good, and adds it to one of the queue's totals.
local function remove(q, m, total)
  local s = q.s
  local linked = q.c.fifo and string.sub(m.note, 1, 1) ~= 'j'
  leave(q, m)
  if linked then
    unlink(q, m)
  end
  s.live = s.live - 1
  if total then
    s[total] = s[total] + 1
  end
  q.cache[m.seq], q.changed = false, true
  count_in_block(q, m.seq, -1)
  write('HDEL', q.meta, m.seq)
  write('HDEL', q.payloads, m.seq)
  if m.alias ~= '' then
    write('ZREM', q.aliases, m.alias .. m.seq)
  end
  if m.since ~= '' then
    write('ZREM', q.aged, m.seq)
  end
end
