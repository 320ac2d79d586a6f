-- peek: show a slice of messages in send order, leaving them as they are.
-- ARGV   first sequence number, most messages, state letters to match, group (empty:
--        any), and optionally the three values that lib/find.lua takes, to show that message alone
-- Lines  the shown messages; "blocked" and the numbers of those behind a hidden one in their
--        FIFO group; "next seq" (0 at the end)
-- Cost   O(slice)
local base, queue, records, reply = require('base'), require('queue'), require('records'), require('reply')
local SMALL_INDEX = 500

-- from_indexes finds a few hidden messages without searching the whole backlog.
local function from_indexes(q, from, keys)
  local seqs = {}
  for _, key in ipairs(keys) do
    for _, seq in ipairs(base.run('ZRANGE', key, '0', '-1')) do
      seqs[#seqs + 1] = tonumber(seq) >= from and seq or nil
    end
  end
  table.sort(seqs)
  return records.load_all(q, { unpack(seqs, 1, math.min(#seqs, base.SLICE)) }), seqs[base.SLICE + 1]
end

local function candidates(q, from, letters, seq, own_tag, alias)
  local s, keys = queue.state(q), q.keys
  if seq then
    return { require('find')(q, seq, own_tag, alias) or nil }
  elseif letters == 'dh' and s.delayed <= SMALL_INDEX then
    return from_indexes(q, from, { keys.delayed, keys.held })
  elseif letters == 'ip' and q.counters.in_flight + s.parked <= SMALL_INDEX then
    return from_indexes(q, from, { keys.in_flight, keys.parked })
  end
  return require('blocks').scan(q, from, base.SLICE)
end

-- is_blocked looks at a ready message's neighbour and at the first of its group, and not at all between.
local function is_blocked(q, m)
  if m.prev == '' or not records.is_ready(m) then
    return false
  end
  local before, head = records.get(q, m.prev), records.get(q, require('groups').load(q, { m })[m.group].head)
  return before and head and not (records.is_ready(before) and records.is_ready(head))
end

return function(q, first, last)
  local from, limit, letters, group, seq, own_tag, alias = unpack(ARGV, first, last)
  q.repeatable = true
  queue.catch_up(q)
  local blocked, has_room, found, resume = { 'blocked' }, true, candidates(q, tonumber(from), letters, seq, own_tag, alias)
  for _, m in ipairs(found or {}) do
    if string.find(letters, m.state, 1, true) and (group == '' or group == m.group) and not records.is_expired(q, m) then
      if #q.shown == tonumber(limit) or not has_room then
        resume = m.seq
        break
      end
      reply.say(q, reply.line_of(m))
      has_room, blocked[#blocked + 1] = reply.attach(q, m), is_blocked(q, m) and m.seq or nil
    end
  end
  reply.say(q, table.concat(blocked, ' '))
  reply.say(q, 'next ' .. (resume and tonumber(resume) < q.counters.next_seq and resume or 0))
end
