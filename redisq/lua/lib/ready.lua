-- ready: finding the ready messages that go first.
local base, records = require('base'), require('records')
local run = base.run

-- trim drops the tombstones at the front of the part of the list `fresh` that was last read.
local function trim(q)
  local window, messages, count = q.window, q.messages, 0
  for i = 1, window and #window or 0 do
    local m = messages[window[i]]
    if m and m.state == 'f' then
      break
    end
    count = i
  end
  q.window = nil
  if count > 0 then
    run('LTRIM', q.keys.fresh, '' .. count, '-1')
    q.counters.tombstones = q.counters.tombstones - count
  end
  return count
end

-- FIFO receives go by group and leave no front to trim, so a cursor follows behind them.
local function oldest_fresh_in_fifo(q, n)
  local s, found = require('queue').state(q), {}
  local seen, to = require('blocks').scan(q, s.first_fresh, math.max(n, 10))
  for _, m in ipairs(seen or {}) do
    found[#found + 1] = m.state == 'f' and m or nil
  end
  s.first_fresh = found[1] and tonumber(found[1].seq) or to or q.counters.next_seq
  q.budget = q.budget - (found[1] and 0 or 10)
  return found, to and '' .. to - 1
end

-- oldest_fresh returns some never-hidden messages, oldest first, and the last sequence
-- number up to which there are no others; nil if there are none at all.
local function oldest_fresh(q, n)
  if q.rules.fifo then
    return oldest_fresh_in_fifo(q, n)
  end
  trim(q)
  -- Reading further after each miss crosses a long run of tombstones in few commands.
  n = n + (q.tombstones_seen or 0)
  local window, messages, found, count = run('LRANGE', q.keys.fresh, '0', '' .. n - 1), q.messages, base.list(), 0
  q.window = window
  records.load(q, window)
  for i = 1, #window do
    local m = messages[window[i]]
    if m and m.state == 'f' then
      count = count + 1
      found[count] = m
    end
  end
  if count < #window then
    q.tombstones_seen, q.budget = (q.tombstones_seen or 0) + #window - count, q.budget - (#window - count)
  end
  return found, window[n]
end

-- with_returned merges in the messages that were hidden before, as far as both lists are complete.
local function with_returned(q, fresh, complete_to, n)
  local seqs = run('ZRANGEBYSCORE', q.keys.returned, '-inf', complete_to or '+inf', 'LIMIT', '0', '' .. n)
  local returned, found, f = records.load_all(q, seqs), {}, 1
  for _, m in ipairs(returned) do
    while fresh[f] and fresh[f].seq < m.seq do
      found[#found + 1], f = fresh[f], f + 1
    end
    found[#found + 1] = m
  end
  for i = f, #seqs < n and #fresh or 0 do
    found[#found + 1] = fresh[i]
  end
  return found
end

-- oldest returns about n ready messages, whatever their group: the oldest of the lowest priority first.
-- It may find none although there are some; it has then spent budget.
local function oldest(q, n)
  local counters, found, complete_to = q.counters, {}, nil
  if counters.ready > counters.returned then
    found, complete_to = oldest_fresh(q, n)
  end
  if counters.returned > 0 then
    found = with_returned(q, found, complete_to, n)
  end
  if not found[1] then
    q.budget = q.budget - 1
  end
  return found
end

-- deliverable returns about n of the messages that go next, in that order; nil if there are none.
-- Those for a move task go without regard to priorities, turns and limits, unless a FIFO queue needs them to.
local function deliverable(q, n, for_task)
  local counters, fifo = q.counters, q.rules.fifo
  local lanes = q.rules.has_lanes and (fifo or not for_task) and require('lanes')
  while q.budget > 0 do
    if lanes then
      lanes.refresh(q)
    end
    if ((fifo or lanes) and counters.heads or counters.ready) <= 0 then
      break
    end
    local found = fifo and require('groups').first_heads(q, n) or lanes and require('next_in_lanes')(q, n) or oldest(q, n)
    if found[1] then
      return found
    end
  end
  return nil
end

return { trim = trim, oldest_fresh = oldest_fresh, oldest = oldest, deliverable = deliverable }
