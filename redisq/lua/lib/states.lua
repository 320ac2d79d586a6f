-- states: the only code that moves messages between indexes and keeps the counts.
-- Each function takes a list, so that many messages share one command.
local base, queue, records = require('base'), require('queue'), require('records')
local list, write, run, sub = base.list, base.write, base.run, string.sub

-- leave takes messages out of the indexes of their states.
local function leave(q, messages)
  local n, keys, fifo = q.counters, q.keys, q.rules.fifo
  if q.rules.has_lanes then
    require('lanes').leave(q, messages)
  end
  if fifo then
    require('groups').remove_heads(q, messages)
  end
  local landed, count, ready, fresh, bytes = nil, 0, 0, 0, 0
  for i = 1, #messages do
    local m = messages[i]
    local state = m.state
    if state == 'i' then
      landed, count = landed or list(), count + 1
      landed[count] = m.seq
    elseif state == 'f' then
      fresh, bytes = fresh + 1, bytes + m.size
    elseif state == 'r' then
      ready, bytes = ready + 1, bytes + m.size
      write('ZREM', keys.returned, m.seq)
    elseif state == 'p' then
      local s = queue.state(q)
      s.parked, s.task_parked = s.parked - 1, s.task_parked - (sub(m.note, 1, 1) == 't' and 1 or 0)
      write('ZREM', keys.parked, m.seq)
    elseif state then
      queue.state(q).delayed = queue.state(q).delayed - 1
      write('ZREM', state == 'd' and keys.delayed or keys.held, m.seq)
    end
    m.state = false
  end
  if landed then
    n.in_flight = n.in_flight - count
    run('ZREM', keys.in_flight, unpack(landed))
  end
  if ready + fresh > 0 then
    n.ready, n.ready_bytes, n.returned = n.ready - ready - fresh, n.ready_bytes - bytes, n.returned - ready
    -- A list can only lose its front cheaply, so the entries stay until ready.lua trims them.
    n.tombstones = fifo and 0 or n.tombstones + fresh
  end
end

-- rank adds messages to a sorted set by one of their fields, or by the scores given, and returns the lowest.
local function rank(key, messages, field, scores)
  local members, lowest, last = list(), base.NEVER, nil
  for i = 1, #messages do
    local m = messages[i]
    local score = scores and scores[i] or m[field]
    members[i + i - 1] = score
    members[i + i] = m.seq
    if score ~= last then
      lowest, last = math.min(lowest, tonumber(score)), score
    end
  end
  run('ZADD', key, unpack(members))
  return lowest
end

-- enter gives messages a state, and a note and a `due` unless they are to keep theirs. Either all have a state so far, or none.
local function enter(q, messages, state, note, due)
  local n, keys, count = q.counters, q.keys, #messages
  if count == 0 then
    return
  elseif messages[1].state then
    leave(q, messages)
  end
  if state == 'f' and q.rules.has_lanes then
    -- The list `fresh` can only be served from its front.
    state, due = 'r', messages[1].at
  end
  local changed = q.changed_messages
  local last = #changed
  for i = 1, count do
    local m = messages[i]
    m.state = state
    if note then
      m.note = note
    end
    if due then
      m.due = due
    end
    -- This is records.touch, without a call for each message.
    if m.text then
      last = last + 1
      m.text = false
      changed[last] = m
    end
  end
  q.changed = true
  if q.rules.has_lanes then
    require('lanes').enter(q, messages, state)
  end
  if state == 'i' then
    n.in_flight, n.next_deadline = n.in_flight + count, math.min(n.next_deadline, rank(keys.in_flight, messages, 'due'))
  elseif state == 'f' or state == 'r' then
    local seqs, bytes = list(), 0
    for i = 1, count do
      local m = messages[i]
      seqs[i] = m.seq
      bytes = bytes + m.size
    end
    n.ready, n.ready_bytes = n.ready + count, n.ready_bytes + bytes
    if state == 'r' then
      n.returned = n.returned + count
      rank(keys.returned, messages, 'seq', q.rules.has_lanes and require('lanes').eviction_scores(q, messages))
    elseif not q.rules.fifo then
      run('RPUSH', keys.fresh, unpack(seqs))
    end
    if q.rules.fifo then
      require('groups').add_heads(q, messages)
    end
  elseif state == 'p' then
    local s = queue.state(q)
    s.parked, s.task_parked = s.parked + count, s.task_parked + (sub(messages[1].note, 1, 1) == 't' and count or 0)
    rank(keys.parked, messages, 'due')
  else
    -- Held messages are ranked by arrival, so that a change of the queue's delay moves them all at no cost.
    local first = state == 'd' and rank(keys.delayed, messages, 'due') or rank(keys.held, messages, 'at') + q.rules.delay
    queue.state(q).delayed, n.next_deadline = queue.state(q).delayed + count, math.min(n.next_deadline, first)
  end
end

-- index counts messages that have no state or place in a group yet, and makes them findable.
local function index(q, messages)
  local n, keys, known, blocks, earliest, last = q.counters, q.keys, q.messages, q.block_changes, base.NEVER, nil
  for i = 1, #messages do
    local m = messages[i]
    local seq, since = m.seq, m.since
    local block = sub(seq, 1, -3)
    known[seq] = m
    blocks[block] = (blocks[block] or 0) + 1
    if m.alias ~= '' then
      write('ZADD', keys.aliases, '0', m.alias .. seq)
    end
    if m.extra ~= '' and string.find(m.extra, ';b', 1, true) then
      n.bodies = n.bodies + 1
    end
    if since ~= '' then
      write('ZADD', keys.aged, since, seq)
    else
      since = m.at
    end
    if since ~= last then
      earliest, last = math.min(earliest, tonumber(since)), since
    end
  end
  n.live, n.next_expiry = n.live + #messages, math.min(n.next_expiry, earliest + q.rules.retention)
end

-- remove deletes messages for good, and adds them to one of the queue's totals.
local function remove(q, messages, total)
  local n, keys, known, blocks, count, seqs, bodies = q.counters, q.keys, q.messages, q.block_changes, #messages, list(), {}
  if count == 0 then
    return
  end
  leave(q, messages)
  if q.rules.fifo then
    require('groups').unlink(q, messages, total == 'deleted')
  end
  for i = 1, count do
    local m = messages[i]
    local seq = m.seq
    local block = sub(seq, 1, -3)
    seqs[i] = seq
    known[seq] = false
    blocks[block] = (blocks[block] or 0) - 1
    if m.alias ~= '' then
      write('ZREM', keys.aliases, m.alias .. seq)
    end
    if m.since ~= '' then
      write('ZREM', keys.aged, seq)
    end
    if m.extra ~= '' then
      bodies[#bodies + 1] = records.body_id(m)
    end
  end
  run('HDEL', keys.meta, unpack(seqs))
  run('HDEL', keys.payloads, unpack(seqs))
  if bodies[1] then
    run('HDEL', keys.bodies, unpack(bodies))
  end
  n.live, n.bodies, q.changed = n.live - count, n.bodies - #bodies, true
  if total then
    local totals = n[total] and n or queue.state(q)
    totals[total] = totals[total] + count
  end
end

-- save_blocks brings the index of blocks (see blocks.lua) up to date with index and remove.
local function save_blocks(q)
  local n, keys, changes = q.counters, q.keys, q.block_changes
  local open = math.floor(n.next_seq / 100)
  if open ~= n.open_block then
    local filled = '' .. n.open_block
    changes[filled], n.open_block, n.open_size = (changes[filled] or 0) + n.open_size, open, 0
  end
  for block, change in pairs(changes) do
    changes[block] = nil
    if tonumber(block) == open then
      n.open_size = n.open_size + change
    elseif change ~= 0 then
      local size = run('HINCRBY', keys.block_sizes, block, '' .. change)
      if size == 0 then
        write('HDEL', keys.block_sizes, block)
        write('ZREM', keys.blocks, block)
      elseif size == change then
        write('ZADD', keys.blocks, block, block)
      end
    end
  end
end

return { enter = enter, index = index, remove = remove, save_blocks = save_blocks }
