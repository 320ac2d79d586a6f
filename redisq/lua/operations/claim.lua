-- claim: take the lease on a queue's parked messages, and show a batch to move.
-- Lines  "busy" while another holds the lease; none if there is no work; else
--        "lease_number destination sources..." (the last two of the newest move task), then the shown messages
-- Cost   O(batch log n)
local base, queue, records, reply, tasks = require('base'), require('queue'), require('records'), require('reply'), require('tasks')
local now = base.now
local BATCH, LONGEST_TASK = 25, 36 * 3600 * 1000

-- park_some parks up to `allowed` of the messages that a consumer would get next, and returns how many.
local function park_some(q, allowed)
  local taken = 0
  while taken < allowed and q.counters.rewind_to == 0 do
    local found, chosen, expired = require('ready').deliverable(q, allowed - taken, true), {}, {}
    if not found then
      break
    end
    for _, m in ipairs(found) do
      if taken + #chosen < allowed and records.is_ready(m) then
        table.insert(records.is_expired(q, m) and expired or chosen, m)
      end
    end
    require('states').remove(q, expired, 'expired')
    require('parking').park(q, chosen, 't')
    taken, q.budget = taken + #chosen, q.budget - (chosen[1] and #expired or #found)
  end
  return taken
end

local function advance(q, task)
  local s = queue.state(q)
  local allowed = math.min(BATCH, task.to_move - task.taken, task.rate > 0 and math.max(1, math.floor(task.rate / 20)) or BATCH)
  -- While it waits for room, one message is enough to learn whether there is some again.
  local taken = park_some(q, task.waiting_for and math.min(allowed, 1) or allowed)
  task.taken = task.taken + taken
  if task.taken >= task.to_move or q.counters.ready == 0 then
    task.ending = 'completed'
  elseif task.started + LONGEST_TASK < now then
    task.ending, task.failure = 'failed', 'too_slow'
  elseif taken == 0 then
    -- The rest is behind messages in flight.
    s.task_at = now + 250
  elseif task.rate > 0 then
    -- A late step may catch up a little, but never in a burst.
    s.task_at = math.max(s.task_at, task.taken > taken and now - 20 or now) + taken * 1000 / task.rate
  end
end

return function(q)
  local s = queue.state(q)
  if s.lease > now then
    return reply.say(q, 'busy')
  end
  queue.catch_up(q)
  local task = s.task_at > 0 and tasks.list(q)[1]
  if task and not task.ending and s.task_at <= now and s.task_parked == 0 then
    advance(q, task)
  end
  tasks.save(q)

  local parked = require('indexes').up_to(q, q.keys.parked, base.now_text, BATCH)
  if parked[1] then
    reply.say(q, require('lease').take(q) .. ' ' .. (task and task.destination .. ' ' .. task.sources or ''))
  end
  for _, m in ipairs(parked) do
    local reason, attempts = string.sub(m.note, 1, 1), tonumber(string.sub(m.note, 2)) or 0
    m.note = reason .. attempts + 1
    records.touch(q, m)
    reply.say(q, reply.line_of(m))
    if not reply.attach(q, m) then
      break
    end
  end
end
