-- record: a message's entry in the meta hash, read once and written back once a call.
-- Fields stay text unless a rule counts with them; an empty one means none.
--   state    f ready, never hidden   r ready again   d delayed   h held by a FIFO queue's delay
--            i in flight   p parked for a move
--   note     s owed a delivery before it is dead-lettered   o its consumer set the timeout
--            on a parked message, the reason (see park) and the attempts so far
--   due      when the state ends, or when a ready message became so
--   prev, next  its neighbours in a FIFO group
--   at       when it arrived; since: when retention started, if that was earlier
--   alias    its ID's tag, when the ID does not hold the sequence number
--@include queue
local RECORD = '^(.)([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) ([^ ]*) (.*)'

local function parse(seq, text)
  local state, note, due, count, first, receipt, prev, nxt, size, at, since, alias, group = string.match(text, RECORD)
  return {
    seq = seq, state = state, note = note, due = due, count = count, first = first, receipt = receipt,
    prev = prev, next = nxt, size = size, at = at, since = since, alias = alias, group = group,
  }
end

local function format(m)
  m.text = m.text or m.state .. m.note .. ' ' .. m.due .. ' ' .. m.count .. ' ' .. m.first .. ' ' .. m.receipt .. ' '
    .. m.prev .. ' ' .. m.next .. ' ' .. m.size .. ' ' .. m.at .. ' ' .. m.since .. ' ' .. m.alias .. ' ' .. m.group
  return m.text
end

-- load brings messages into q.cache with one command; those that are gone become false.
local function load(q, seqs)
  local cache, missing, n = q.cache, {}, 0
  for i = 1, #seqs do
    local seq = seqs[i]
    if cache[seq] == nil and seq ~= '' then
      n = n + 1
      missing[n] = seq
    end
  end
  if n > 0 then
    local texts = call('HMGET', q.meta, unpack(missing))
    for i = 1, n do
      cache[missing[i]] = texts[i] and parse(missing[i], texts[i])
    end
  end
end

local function get(q, seq)
  if q.cache[seq] == nil then
    load(q, { seq })
  end
  return q.cache[seq]
end

-- touch follows every change to a record.
local function touch(q, m)
  m.text = false
  if not m.dirty then
    m.dirty = true
    q.dirty[#q.dirty + 1] = m
  end
  q.changed = true
end

local function save_records(q)
  for _, m in ipairs(q.dirty) do
    if q.cache[m.seq] == m then
      write('HSET', q.meta, m.seq, format(m))
    end
  end
end

-- is_whole is whether a record could be parsed into something that the rules can use.
local function is_whole(m)
  return m.group and string.find('frdhip', m.state, 1, true) and tonumber(m.count) and tonumber(m.size) and tonumber(m.at)
    and (m.state == 'f' or tonumber(m.due))
end

local function is_ready(m)
  return m.state == 'f' or m.state == 'r'
end

local function is_expired(q, m)
  return (m.since ~= '' and m.since or m.at) + q.c.retention <= now
end
