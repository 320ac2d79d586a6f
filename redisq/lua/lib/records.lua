-- records: a message's entry in the hash `meta`, read once and written back once a call.
-- Fields stay text unless a rule counts with them; an empty one means none.
--   state    f ready, never hidden   r ready again   d delayed   h held by a FIFO queue's delay
--            i in flight   p parked for a move to another queue
--   note     s owed a delivery before it is dead-lettered   o its consumer set the timeout
--            on a parked message, the reason (see parking.lua) and the attempts so far
--   due      when the state ends, or when a ready message became so
--   count    how often it was received
--   first    when it was first received
--   receipt  of its latest receive: the time, then a nonce; on a parked message, the move's token
--   prev, next  its neighbours in a FIFO group
--   size     of its body
--   at       when it arrived
--   since    when its retention started, if that was in another queue
--   alias    its ID's tag, when the ID does not hold the sequence number
--   extra    in format 2, optional fields, each a semicolon, a letter and a value; unknown ones are kept
--            b the ID of its payload in the hash `bodies`, which starts with the payload's size   p its priority
--   group    the rest of the line
local base = require('base')
local now, match = base.now, string.match

local function parse(seq, text)
  local state, note, due, count, first, receipt, prev, following, size, at, since, alias, extra, group =
    match(text, '^(.)([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ;]*)([^ ]*) (.*)')
  return {
    seq = seq, state = state, note = note, due = due, count = count, first = first, receipt = receipt, prev = prev, next = following,
    size = size, at = at, since = since, alias = alias, extra = extra, group = group, text = text,
  }
end

local function format(m)
  local text = m.text
  if not text then
    text = m.state .. m.note .. ' ' .. m.due .. ' ' .. m.count .. ' ' .. m.first .. ' ' .. m.receipt .. ' '
      .. m.prev .. ' ' .. m.next .. ' ' .. m.size .. ' ' .. m.at .. ' ' .. m.since .. ' ' .. m.alias .. m.extra .. ' ' .. m.group
    m.text = text
  end
  return text
end

-- load brings records into q.messages with one command.
local function load(q, seqs)
  local messages, missing, n = q.messages, base.list(), 0
  for i = 1, #seqs do
    local seq = seqs[i]
    if messages[seq] == nil and seq ~= '' then
      n = n + 1
      missing[n] = seq
    end
  end
  if n > 0 then
    local texts = redis.call('HMGET', q.keys.meta, unpack(missing))
    for i = 1, n do
      local seq, text = missing[i], texts[i]
      messages[seq] = text and parse(seq, text)
    end
    base.records_read = base.records_read + n
  end
end

-- load_all returns the messages that still exist, in the order given.
local function load_all(q, seqs)
  load(q, seqs)
  local messages, found = q.messages, base.list()
  for i = 1, #seqs do
    found[#found + 1] = messages[seqs[i]] or nil
  end
  return found
end

local function get(q, seq)
  if q.messages[seq] == nil then
    load(q, { seq })
  end
  return q.messages[seq]
end

-- touch follows every change to a record, and forgets its text.
local function touch(q, m)
  if m.text then
    local list = q.changed_messages
    m.text, list[#list + 1] = false, m
  end
end

-- body_id is where the hash `bodies` has the message's payload; nil if `payloads` has it.
local function body_id(m)
  return m.extra ~= '' and match(m.extra, ';b([^;]*)') or nil
end

local function save(q)
  local list, messages, fields, n = q.changed_messages, q.messages, base.list(), 0
  for i = 1, #list do
    local m = list[i]
    if messages[m.seq] == m then
      fields[n + 1] = m.seq
      fields[n + 2] = m.text or format(m)
      n = n + 2
    end
  end
  for from = 1, n, 1000 do
    base.run('HSET', q.keys.meta, unpack(fields, from, math.min(n, from + 999)))
  end
end

local function is_ready(m)
  return m.state == 'f' or m.state == 'r'
end

local function is_expired(q, m)
  return (m.since ~= '' and m.since or m.at) + q.rules.retention <= now
end

-- is_exhausted is whether the message has had all the deliveries that it gets before it is dead-lettered.
local function is_exhausted(q, m)
  return m.note ~= 's' and m.count + 0 >= q.rules.max_receives
end

return {
  parse = parse, format = format, load = load, load_all = load_all, get = get, touch = touch, save = save,
  body_id = body_id, is_ready = is_ready, is_expired = is_expired, is_exhausted = is_exhausted,
}
