-- visibility: end or extend the time in flight of received messages.
-- ARGV   as in lib/receipts.lua, with a timeout in ms after each receipt. Verbs:
--        change       hide it for that long from now; 0 releases it
--        give_back    undo a receive that never reached its consumer
--        fail         let the timeout run out now, with the queue's back-off, or else one of that long
--        dead_letter  park it for the dead-letter queue
-- Lines  "ok" | "gone" | "stale" | "expired" | "too_long" | "no_dead_letter_queue"
-- Cost   O(entries log n)
local base, receipts, states = require('base'), require('receipts'), require('states')
local now = base.now
local LONGEST_HIDING = 12 * 3600 * 1000

local function change(q, m, status, timeout)
  local forgiven = status == 'expired' and q.rules.accepts_expired or status == 'stale' and receipts.honours_stale(q, m)
  if status ~= 'ok' and not forgiven then
    return status
  elseif now + timeout > receipts.received_at(m.receipt) + LONGEST_HIDING then
    return 'too_long'
  elseif timeout == 0 then
    states.enter(q, { m }, 'r', 'o', base.now_text)
  else
    states.enter(q, { m }, 'i', 'o', '' .. now + timeout)
  end
  return 'ok'
end

local function give_back(q, m)
  m.count, m.receipt = '' .. m.count - 1, ''
  if m.count == '0' then
    m.first = ''
  end
  q.counters.received = q.counters.received - 1
  states.enter(q, { m }, 'r', 's', m.at)
end

local function act(q, m, status, verb, timeout)
  if verb == 'change' then
    return change(q, m, status, tonumber(timeout))
  elseif status == 'gone' or status == 'stale' then
    return status
  elseif verb == 'give_back' then
    give_back(q, m)
  elseif verb == 'dead_letter' and not q.rules.dead_letters then
    return 'no_dead_letter_queue'
  elseif verb == 'dead_letter' then
    require('parking').park(q, { m }, 'k')
  elseif status == 'ok' then
    m.due, m.note = '' .. now + timeout, tonumber(timeout) > 0 and 'o' or ''
    require('deadlines').time_out(q, { m })
  end
  return 'ok'
end

return function(q, first, last)
  receipts.each(q, first, last, 3, act)
end
