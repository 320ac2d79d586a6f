-- restore: a slice of a running rewind. It goes from the newest message back, so that each
-- nearly always belongs at the front of its group. Nothing is delivered until it ends, which
-- is what keeps the order.
local base, queue, records, states, history = require('base'), require('queue'), require('records'), require('states'), require('history')
-- Restoring a message costs several times what other sliced work does.
local BATCH = base.SLICE / 4

-- place_in_group returns the message that m belongs after ('' for none), or nil
-- when the budget ran out first. The walk resumes where it last stood.
local function place_in_group(q, m)
  local s = queue.state(q)
  local at = s.rewind_walk ~= 0 and records.get(q, s.rewind_walk)
  if not at or at.group ~= m.group or string.sub(at.note, 1, 1) == 'j' then
    at = records.get(q, q.groups[m.group].head)
  end
  while at do
    if at.seq > m.seq and (at.prev == '' or at.prev < m.seq) then
      return at.prev
    elseif at.seq < m.seq and (at.next == '' or at.next > m.seq) then
      return at.seq
    elseif q.budget <= 0 then
      return nil
    end
    at = records.get(q, at.seq > m.seq and at.prev or at.next)
    s.rewind_walk, q.budget = at.seq, q.budget - 1
  end
  return ''
end

return function(q)
  local n, s, fifo = q.counters, queue.state(q), q.rules.fifo
  local entries, messages, restored = base.run('ZREVRANGEBYSCORE', q.keys.history, '+inf', n.rewind_to, 'LIMIT', '0', BATCH), {}, {}
  for i, entry in ipairs(entries) do
    messages[i] = history.parse(entry)
  end
  if fifo then
    require('groups').load(q, messages)
  end
  for i, payload in ipairs(require('payloads')(q.keys.history_payloads, messages)) do
    local m = messages[i]
    local before = fifo and place_in_group(q, m)
    if fifo and not before then
      break
    end
    history.forget(q, entries[i], m)
    m.state, m.due, m.count, m.first, m.receipt, m.prev, m.next = false, m.at, '0', '', '', '', ''
    base.write('HSET', q.keys.payloads, m.seq, payload)
    states.index(q, { m })
    if fifo then
      require('groups').link(q, { m }, before)
      s.rewind_walk = m.seq
    end
    restored[i], s.oldest = m, math.min(s.oldest, tonumber(m.seq))
    if q.rules.drops_head then
      s.extra_room, s.extra_bytes = s.extra_room + 1, s.extra_bytes + m.size
    end
  end
  states.enter(q, restored, 'r', '')
  if #entries < BATCH and #restored == #entries then
    n.rewind_to, s.rewind_walk, n.next_expiry = 0, 0, 0
  end
end
