-- claim: take the lease on a queue's parked messages, and show a batch to move.
-- KEYS   the queue's
-- Lines  "busy" while another holds the lease; none if there is no work; else
--        "lease_number destination sources..." (the last two of the newest move task), then the shown messages
-- Cost   O(batch log n)
--@include frame
--@include settle
--@include available
--@include tasks
--@include lease
local BATCH, LONGEST_TASK = 25, 36 * 3600 * 1000

local function park_for_task(q, task)
  local s = q.s
  local allowed = min(BATCH, task.to_move - task.taken, task.rate > 0 and max(1, floor(task.rate / 20)) or BATCH)
  if task.waiting_for then
    -- One message is enough to learn whether there is room again.
    allowed = min(allowed, 1)
  end
  local taken = 0
  while taken < allowed and s.rewind_to == 0 do
    local m = next_available(q, allowed - taken)
    if not m then
      break
    elseif is_expired(q, m) then
      remove(q, m, 'expired')
      q.budget = q.budget - 1
    else
      park(q, m, 't')
      taken = taken + 1
    end
  end
  task.taken = task.taken + taken
  if task.taken >= task.to_move or s.ready == 0 then
    task.ending = 'completed'
  elseif task.started + LONGEST_TASK < now then
    task.ending, task.failure = 'failed', 'too_slow'
  elseif taken == 0 then
    -- The rest is behind messages in flight.
    s.task_at = now + 250
  elseif task.rate > 0 then
    -- A late step may catch up a little, but never in a burst.
    s.task_at = max(s.task_at, task.taken > taken and now - 20 or now) + taken * 1000 / task.rate
  end
end

return run(run_when_full, function(q)
  local s = q.s
  if s.lease > now then
    return say('busy')
  end
  settle(q)
  local task = s.task_at > 0 and tasks(q)[1]
  if task and not task.ending and s.task_at <= now and s.task_parked == 0 then
    park_for_task(q, task)
  end
  save_tasks(q)

  local seqs = direct('ZRANGEBYSCORE', q.parked, '-inf', now_text, 'LIMIT', '0', BATCH)
  if #seqs == 0 then
    return
  end
  load(q, seqs)
  say(take_lease(s) .. ' ' .. (task and task.destination .. ' ' .. task.sources or ''))
  for _, seq in ipairs(seqs) do
    local m = q.cache[seq]
    if not m then
      write('ZREM', q.parked, seq)
    elseif can_show_more(q) then
      m.note = string.sub(m.note, 1, 1) .. (tonumber(string.sub(m.note, 2)) or 0) + 1
      touch(q, m)
      show(m)
    end
  end
end)
