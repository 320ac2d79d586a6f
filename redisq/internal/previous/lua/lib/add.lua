-- add: a new message's way in, whether it was sent or moved here.
--@include states

-- refusal names the limit that has no room for a message, and its value.
local function refusal(q, size, delay)
  local s, c = q.s, q.c
  if c.max_retained and s.live >= c.max_retained then
    return 'max-retained ' .. c.max_retained
  elseif delay > 0 then
    return c.max_delayed and s.delayed >= c.max_delayed and 'max-delayed ' .. c.max_delayed or nil
  elseif c.drops_head then
    return nil
  elseif c.max_length and s.ready >= c.max_length then
    return 'max-length ' .. c.max_length
  elseif c.max_length_bytes and s.ready_bytes + size > c.max_length_bytes then
    return 'max-length-bytes ' .. c.max_length_bytes
  end
  return nil
end

-- new_message numbers a message. A payload starts with its ID's tag: "=" and the
-- whole ID, or "+" and an ID that the sequence number completes.
local function new_message(q, size, group, payload)
  local s = q.s
  -- Arrival times never go back, so that sequence order is also time order.
  s.arrived = max(s.arrived, now)
  s.next_seq = s.next_seq + 1
  return {
    seq = '' .. s.next_seq - 1, state = false, note = '', due = '', count = '0', first = '', receipt = '', prev = '', next = '',
    size = size, at = s.arrived == now and now_text or '' .. s.arrived, since = '',
    alias = string.sub(payload, 1, 1) == '=' and string.sub(payload, 1, 23) or '', group = group,
  }
end

local function add(q, m, payload, delay)
  insert(q, m, payload)
  if q.c.fifo then
    link(q, m)
  end
  if delay == 0 then
    enter(q, m, 'f', '', m.note)
  else
    enter(q, m, q.c.fifo and 'h' or 'd', '' .. now + delay, m.note)
  end
  -- Each arrival pays for pushing one message out.
  q.s.sent, q.budget = q.s.sent + 1, q.budget + 1
end
