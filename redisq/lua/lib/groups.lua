-- groups: each FIFO group is a list linked through its messages' records. No group has a
-- lock: it can be received from exactly when its first message is ready, and the sorted set
-- `heads` holds just those messages.
local base, records = require('base'), require('records')
local write, get, touch, sub = base.write, records.get, records.touch, string.sub

-- load brings the first and last numbers of the messages' groups into q.groups, with one command.
local function load(q, messages)
  local groups, missing = q.groups or {}, {}
  q.groups = groups
  for i = 1, #messages do
    local name = messages[i].group
    if not groups[name] then
      groups[name], missing[#missing + 1] = { head = '', tail = '', stored = '' }, name
    end
  end
  if missing[1] then
    local stored = redis.call('HMGET', q.keys.groups, unpack(missing))
    for i = 1, #missing do
      local ends, g = stored[i], groups[missing[i]]
      if ends then
        g.head, g.tail, g.stored = sub(ends, 1, 13), sub(ends, 14), ends
      end
    end
  end
  return groups
end

local function save(q)
  local emptied = {}
  for name, g in pairs(q.groups) do
    local ends = g.head .. g.tail
    if ends == '' then
      emptied[#emptied + 1] = g.stored ~= '' and name or nil
    elseif ends ~= g.stored then
      write('HSET', q.keys.groups, name, ends)
    end
  end
  if emptied[1] then
    base.run('HDEL', q.keys.groups, unpack(emptied))
  end
end

-- As on SQS, groups are served by when their first message became ready; within a millisecond, one that
-- came back goes behind those that were waiting. On a fair queue, a group that was just served goes last.
local function add_heads(q, messages, served)
  local n, key, lanes = q.counters, q.keys.heads, q.rules.has_lanes and require('lanes')
  for i = 1, #messages do
    local m = messages[i]
    if m.prev == '' and (m.state == 'f' or m.state == 'r') then
      local since = served and lanes and q.rules.schedule.fair and base.now_text .. '.5' or m.state == 'f' and m.at or m.due .. '.5'
      n.heads = n.heads + 1
      write('ZADD', key, lanes and lanes.band(q, m) .. since or since, m.seq)
    end
  end
end

local function remove_heads(q, messages)
  local n, key = q.counters, q.keys.heads
  for i = 1, #messages do
    local m = messages[i]
    if m.prev == '' and (m.state == 'f' or m.state == 'r') then
      n.heads = n.heads - 1
      write('ZREM', key, m.seq)
    end
  end
end

-- join makes two messages neighbours; '' stands for an end of the group.
local function join(q, g, before, after, served)
  if before == '' then
    g.head = after
  else
    local m = get(q, before)
    m.next = after
    touch(q, m)
  end
  if after == '' then
    g.tail = before
    return
  end
  local m = get(q, after)
  if m.prev == '' and m.state then
    remove_heads(q, { m })
  end
  m.prev = before
  touch(q, m)
  if before == '' and m.state then
    add_heads(q, { m }, served)
  end
end

-- link puts messages that have no state yet last in their groups; or one of them after `before`.
local function link(q, messages, before)
  local groups, tails = load(q, messages), {}
  for i = 1, before and 0 or #messages do
    tails[i] = groups[messages[i].group].tail
  end
  records.load(q, tails)
  for i = 1, #messages do
    local m = messages[i]
    local g = groups[m.group]
    local after = before and (before == '' and g.head or get(q, before).next) or ''
    join(q, g, before or g.tail, m.seq)
    join(q, g, m.seq, after)
  end
end

-- unlink takes messages that have no state any more out of their groups. One that was refused at the limit is in none.
local function unlink(q, messages, served)
  local groups, linked, neighbours = q.groups or {}, {}, {}
  q.groups = groups
  for i = 1, #messages do
    local m = messages[i]
    if m.note == '' or sub(m.note, 1, 1) ~= 'j' then
      linked[#linked + 1] = m
      if m.prev ~= '' or m.next ~= '' then
        neighbours[#neighbours + 1] = m.prev
        neighbours[#neighbours + 1] = m.next
      elseif not groups[m.group] then
        -- It is alone, so its group need not be read.
        groups[m.group] = { head = m.seq, tail = m.seq, stored = m.seq }
      end
    end
  end
  if neighbours[1] then
    load(q, linked)
    records.load(q, neighbours)
  end
  for i = 1, #linked do
    local m = linked[i]
    join(q, groups[m.group], m.prev, m.next, served)
  end
end

-- first_heads returns the first messages of the next n groups to serve.
local function first_heads(q, n)
  local found = records.load_all(q, base.run('ZRANGE', q.keys.heads, '0', '' .. n - 1))
  q.budget = q.budget - (found[1] and 0 or 1)
  return found
end

return { load = load, save = save, add_heads = add_heads, remove_heads = remove_heads, link = link, unlink = unlink, first_heads = first_heads }
