-- arrivals: new messages' way in, whether they were sent or moved here. Those that follow each
-- other with the same delay are gathered in q.arrivals, and stored together.
local base, states = require('base'), require('states')
local now, now_text = base.now, base.now_text

-- new_message numbers a message. A payload starts with its ID's tag: "=" and the
-- whole ID, or "+" and an ID that the sequence number completes.
local function new_message(q, size, group, extra, payload)
  local n = q.counters
  local seq = n.next_seq
  n.next_seq = seq + 1
  -- Arrival times never go back, so that sequence order is also time order.
  if n.last_arrival < now then
    n.last_arrival = now
  end
  return {
    seq = '' .. seq, state = false, note = '', due = '', count = '0', first = '', receipt = '', prev = '', next = '',
    size = size, at = n.last_arrival == now and now_text or '' .. n.last_arrival, since = '',
    alias = string.sub(payload, 1, 1) == '=' and string.sub(payload, 1, 23) or '', extra = extra, group = group, text = '',
  }
end

-- store must follow the last add.
local function store(q)
  local gathered, fifo = q.arrivals, q.rules.fifo
  if not gathered then
    return
  end
  q.arrivals = nil
  local messages, delay = gathered.messages, gathered.delay
  base.run('HSET', q.keys.payloads, unpack(gathered.payloads))
  states.index(q, messages)
  if fifo then
    require('groups').link(q, messages)
  end
  if delay == 0 then
    states.enter(q, messages, 'f')
  else
    states.enter(q, messages, fifo and 'h' or 'd', nil, '' .. now + delay)
  end
  -- The budget grows by one for each, so that drop-head can evict a message for each one sent.
  q.counters.sent, q.budget = q.counters.sent + #messages, q.budget + #messages
end

local function add(q, m, payload, delay)
  local gathered = q.arrivals
  if not gathered or gathered.delay ~= delay then
    store(q)
    gathered = { messages = base.list(), payloads = base.list(), delay = delay }
    q.arrivals = gathered
  end
  local count, payloads = #gathered.messages + 1, gathered.payloads
  gathered.messages[count] = m
  payloads[2 * count - 1] = m.seq
  payloads[2 * count] = payload
end

return { new_message = new_message, add = add, store = store }
