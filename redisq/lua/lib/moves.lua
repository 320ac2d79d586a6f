-- moves: the two halves of moving a parked message, run together on one Redis and apart on a Cluster.
local base, queue, states, arrivals, room = require('base'), require('queue'), require('states'), require('arrivals'), require('room')
local now = base.now
local RETRY_AFTER, ROOM_CHECK_EVERY = 5000, 200
local moves = { ARRIVAL_ARGS = 5 }

-- arrive returns "moved", or why the message cannot come in. `past` is "receives first_receive since";
-- it is empty for a move task's message, which arrives as if newly sent. arrivals.store must follow.
function moves.arrive(q, fifo, payload, size, group, past, extra)
  if q.rules.fifo ~= fifo then
    return 'type_mismatch'
  end
  local delay, verdict = 0, 'refused'
  local limit
  if past == '' then
    delay = q.rules.delay
    verdict, limit = room.for_task(q, size, delay)
  else
    limit = room.refusal(q, size, delay)
  end
  if limit then
    return verdict .. ' ' .. limit
  end
  local m = arrivals.new_message(q, size, group, extra, payload)
  if past ~= '' then
    m.count, m.first, m.since = string.match(past, '^([^ ]*) ([^ ]*) (.*)')
    -- Delivering it once here keeps a chain or cycle of queues from passing it on unseen.
    m.note = 's'
  end
  arrivals.add(q, m, payload, delay)
  return 'moved'
end

-- wait_for_room hands a message back to its task, to be taken again.
local function wait_for_room(q, task, limit, target)
  task.taken, task.waiting_for, task.waiting_at = task.taken - 1, 'refused ' .. limit, target
  if task.ending == 'completed' then
    task.ending = nil
  end
  queue.state(q).task_at = now + ROOM_CHECK_EVERY
end

local function stay(q, m, reason, task, outcome, target)
  if task and string.find(outcome, '^wait ') then
    wait_for_room(q, task, string.sub(outcome, 6), target)
  elseif task then
    task.ending, task.failure, task.failed_at = 'failed', outcome, target
  elseif reason == 'l' then
    queue.state(q).drop_at = now + RETRY_AFTER
  end
  m.receipt = ''
  -- One that a consumer set aside would only be set aside again at once.
  states.enter(q, { m }, reason == 'k' and 'd' or 'r', 's', reason == 'k' and '' .. now + RETRY_AFTER or m.at)
end

-- depart applies an outcome: "moved", "discard", "later" (a hook failed), "unreachable"
-- (the target did not answer), or the reason it has to stay.
function moves.depart(q, m, outcome, target)
  local reason, attempts = string.sub(m.note, 1, 1), tonumber(string.sub(m.note, 2)) or 1
  local task = reason == 't' and require('tasks').list(q)[1]
  if outcome == 'later' or outcome == 'unreachable' then
    -- An unreachable target is no fault of the hooks, so it costs them no attempt.
    states.enter(q, { m }, 'p', outcome == 'later' and m.note or reason .. math.max(0, attempts - 1), '' .. now + RETRY_AFTER)
  elseif outcome == 'moved' and task then
    task.moved, task.waiting_for, task.waiting_at = task.moved + 1, nil, nil
    states.remove(q, { m })
  elseif outcome == 'moved' or outcome == 'discard' then
    states.remove(q, { m }, outcome == 'moved' and 'dead_lettered' or 'dropped')
  elseif reason == 'j' then
    -- Its sender was told that it was refused.
    states.remove(q, { m })
  else
    stay(q, m, reason, task, outcome, target)
  end
end

return moves
