-- moves: the two halves of moving a parked message, run together on one Redis and
-- apart on a Cluster.
--@include frame
--@include settle
--@include add
--@include tasks
local RETRY_AFTER, ROOM_CHECK_EVERY = 5000, 200
-- An arrival takes these ARGV: payload, body size, group, and "receives first_receive since".
-- The last is empty for a move task's message, which arrives as if newly sent.
local ARRIVAL_ARGS = 4

-- room_for_task is for a move task's message, which may neither push another out nor be
-- refused. It returns "wait" or, if the message can never fit, "refused"; then the limit.
local function room_for_task(q, size, delay)
  local s, c = q.s, q.c
  local length, bytes = c.max_length or NEVER, c.max_length_bytes or NEVER
  -- Hidden messages count where their return would evict, and so do those that this task delays.
  local hidden = (c.drops_head and s.in_flight or 0) + (delay > 0 and s.delayed or 0)
  if c.max_retained and s.live >= c.max_retained then
    return c.max_retained == 0 and 'refused' or 'wait', 'max-retained ' .. c.max_retained
  elseif s.ready + hidden >= length then
    return length == 0 and 'refused' or 'wait', 'max-length ' .. length
  elseif s.ready_bytes + (hidden + 1) * size > bytes then
    return size + 0 > bytes and 'refused' or 'wait', 'max-length-bytes ' .. bytes
  end
  local limit = refusal(q, size, delay)
  return limit and 'wait', limit
end

-- arrive returns "moved", or why the message cannot come in.
local function arrive(q, fifo, at)
  if (q.c.fifo or false) ~= fifo then
    return 'type_mismatch'
  end
  local payload, size, group, past = ARGV[at], ARGV[at + 1], ARGV[at + 2], ARGV[at + 3]
  local delay = past == '' and q.c.delay or 0
  local verdict, limit = 'refused', refusal(q, size, delay)
  if past == '' then
    verdict, limit = room_for_task(q, size, delay)
  end
  if limit then
    return verdict .. ' ' .. limit
  end
  local m = new_message(q, size, group, payload)
  if past ~= '' then
    m.count, m.first, m.since = string.match(past, '^([^ ]*) ([^ ]*) (.*)')
    -- Delivering it once here keeps a chain or cycle of queues from passing it on unseen.
    m.note = 's'
  end
  add(q, m, payload, delay)
  return 'moved'
end

local function still_parked(q, seq, token)
  local m = get(q, seq)
  return m and m.state == 'p' and m.receipt == token and m
end

-- wait_for_room hands a message back to its task, to be taken again.
local function wait_for_room(q, task, limit, target)
  task.taken, task.waiting_for, task.waiting_at = task.taken - 1, 'refused ' .. limit, target
  if task.ending == 'completed' then
    task.ending = nil
  end
  q.s.task_at = now + ROOM_CHECK_EVERY
end

-- depart applies an outcome: "moved", "discard", "later" (a hook failed), "unreachable"
-- (the target did not answer), or the reason it has to stay.
local function depart(q, m, outcome, target)
  local reason = string.sub(m.note, 1, 1)
  local task = reason == 't' and tasks(q)[1]
  if outcome == 'later' then
    enter(q, m, 'p', '' .. now + RETRY_AFTER, m.note)
  elseif outcome == 'unreachable' then
    -- That is no fault of the hooks, so it costs them no attempt.
    enter(q, m, 'p', '' .. now + RETRY_AFTER, reason .. max(0, (tonumber(string.sub(m.note, 2)) or 1) - 1))
  elseif outcome == 'moved' and task then
    task.moved, task.waiting_for, task.waiting_at = task.moved + 1, nil, nil
    remove(q, m)
  elseif outcome == 'moved' then
    remove(q, m, 'dead_lettered')
  elseif outcome == 'discard' then
    remove(q, m, 'dropped')
  elseif reason == 'j' then
    -- Its sender was told that it was refused.
    remove(q, m)
  else
    if task and string.find(outcome, '^wait ') then
      wait_for_room(q, task, string.sub(outcome, 6), target)
    elseif task then
      task.ending, task.failure, task.failed_at = 'failed', outcome, target
    elseif reason == 'l' then
      q.s.drop_at = now + RETRY_AFTER
    end
    m.receipt = ''
    -- One that a consumer set aside would only be set aside again at once.
    enter(q, m, reason == 'k' and 'd' or 'r', reason == 'k' and '' .. now + RETRY_AFTER or m.at, 's')
  end
end
