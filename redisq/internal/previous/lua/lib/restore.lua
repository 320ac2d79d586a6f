-- restore: a slice of a running rewind. It goes from the newest message back, so
-- that each nearly always belongs at the front of its group. Nothing is delivered
-- until it ends, which is what keeps the order.
--@include history

-- place_in_group returns the message that m belongs after ('' for none), or nil
-- when the budget ran out first. The walk resumes where it last stood.
local function place_in_group(q, m)
  local s = q.s
  local at = s.rewind_walk ~= 0 and get(q, s.rewind_walk)
  if not at or at.group ~= m.group or string.sub(at.note, 1, 1) == 'j' then
    at = get(q, group_of(q, m).head)
  end
  while at do
    if at.seq > m.seq and (at.prev == '' or at.prev < m.seq) then
      return at.prev
    elseif at.seq < m.seq and (at.next == '' or at.next > m.seq) then
      return at.seq
    elseif q.budget <= 0 then
      return nil
    end
    at = get(q, at.seq > m.seq and at.prev or at.next)
    s.rewind_walk, q.budget = at.seq, q.budget - 1
  end
  return ''
end

local function restore(q)
  -- Restoring a message costs several times what other sliced work does.
  local s, most = q.s, SLICE / 4
  local entries = direct('ZREVRANGEBYSCORE', q.history, '+inf', s.rewind_to, 'LIMIT', '0', most)
  local messages, groups = {}, {}
  for i, entry in ipairs(entries) do
    messages[i] = parse_history(entry)
    groups[i] = messages[i].group
  end
  if q.c.fifo then
    load_groups(q, groups)
  end
  local payloads = read_payloads_of(q.history_payloads, messages)
  for i, payload in ipairs(payloads) do
    local m = messages[i]
    local before = q.c.fifo and place_in_group(q, m)
    if q.c.fifo and not before then
      return
    end
    forget(q, entries[i], m)
    m.state, m.count, m.first, m.receipt, m.prev, m.next = nil, '0', '', '', '', ''
    insert(q, m, payload)
    if before then
      link(q, m, before)
      s.rewind_walk = m.seq
    end
    enter(q, m, 'r', m.at, '')
    s.oldest = min(s.oldest, tonumber(m.seq))
    if q.c.drops_head then
      s.extra_room, s.extra_bytes = s.extra_room + 1, s.extra_bytes + m.size
    end
  end
  if #entries < most and #payloads == #entries then
    s.rewind_to, s.rewind_walk, s.expiry = 0, 0, 0
  end
end
