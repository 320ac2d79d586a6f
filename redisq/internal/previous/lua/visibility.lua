-- visibility: end or extend the time in flight of received messages.
-- KEYS, ARGV  as in lib/receipts.lua. Verbs:
--        change       hide it for `value` ms from now; 0 releases it
--        give_back    undo a receive that never reached its consumer
--        fail         let the timeout run out now, with the queue's back-off
--        dead_letter  park it for the dead-letter queue
-- Lines  "ok" | "gone" | "stale" | "expired" | "too_long" | "no_dead_letter_queue"
-- Cost   O(entries log n)
--@include receipts
--@include timeout
local LONGEST_HIDING = 12 * 3600 * 1000

local function change(q, m, status, timeout)
  local forgiven = status == 'expired' and q.c.accept_expired and not q.c.fifo
    or status == 'stale' and honours_stale(q, m)
  if status ~= 'ok' and not forgiven then
    return status
  end
  if now + timeout > received_at(m.receipt) + LONGEST_HIDING then
    return 'too_long'
  end
  if timeout == 0 then
    enter(q, m, 'r', now_text, '')
  else
    enter(q, m, 'i', '' .. now + timeout, 'o')
  end
  return 'ok'
end

local function give_back(q, m)
  m.count, m.receipt = '' .. m.count - 1, ''
  if m.count == '0' then
    m.first = ''
  end
  q.s.received = q.s.received - 1
  enter(q, m, 'r', m.at, 's')
end

return run(run_when_full, function(q)
  each_receipt(q, function(m, status, verb, value)
    if verb == 'change' then
      return change(q, m, status, tonumber(value))
    elseif status == 'gone' or status == 'stale' then
      return status
    elseif verb == 'give_back' then
      give_back(q, m)
    elseif verb == 'dead_letter' and not q.c.dead_letter_queue then
      return 'no_dead_letter_queue'
    elseif verb == 'dead_letter' then
      park(q, m, 'k')
    elseif status == 'ok' then
      m.due, m.note = now_text, ''
      time_out(q, m)
    end
    return 'ok'
  end)
end)
