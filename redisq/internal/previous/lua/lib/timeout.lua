-- timeout: what becomes of a message that was received and not deleted.
--@include states
local function is_used_up(q, m)
  local c = q.c
  return c.dead_letter_queue and c.max_receives and m.note ~= 's' and tonumber(m.count) >= c.max_receives
end

-- time_out ends a message's time in flight, as of m.due.
local function time_out(q, m)
  local steps, due = q.c.backoff, tonumber(m.due)
  if steps and m.note ~= 'o' and not is_used_up(q, m) then
    due = due + millis(steps[max(1, min(tonumber(m.count), #steps))])
  end
  enter(q, m, due > now and 'd' or 'r', '' .. due, '')
end
