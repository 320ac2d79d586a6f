-- groups: each FIFO group is a list linked through its messages' records. No
-- group has a lock: it can be received from exactly when its first message is
-- ready, and the heads set holds just those messages.
--@include record
local function load_groups(q, names)
  local cache, missing = q.group_cache, {}
  for _, name in ipairs(names) do
    if not cache[name] then
      cache[name] = { head = '', tail = '' }
      missing[#missing + 1] = name
    end
  end
  if #missing > 0 then
    for i, ends in ipairs(call('HMGET', q.groups, unpack(missing))) do
      if ends then
        local g = cache[missing[i]]
        g.head, g.tail = string.sub(ends, 1, 13), string.sub(ends, 14)
      end
    end
  end
end

local function group_of(q, m)
  if not q.group_cache[m.group] then
    load_groups(q, { m.group })
  end
  local g = q.group_cache[m.group]
  g.dirty = true
  return g
end

local function save_groups(q)
  local emptied = {}
  for name, g in pairs(q.group_cache) do
    if g.dirty and g.head == '' then
      emptied[#emptied + 1] = name
    elseif g.dirty then
      write('HSET', q.groups, name, g.head .. g.tail)
    end
  end
  for _, name in ipairs(emptied) do
    write('HDEL', q.groups, name)
  end
end

-- Groups are served by when their head became ready. Within a millisecond, one
-- that came back goes behind those that were waiting.
local function add_head(q, m)
  if m.prev == '' and is_ready(m) then
    q.s.head_count = q.s.head_count + 1
    write('ZADD', q.heads, m.state == 'f' and m.at or m.due .. '.5', m.seq)
  end
end

local function remove_head(q, m)
  if m.prev == '' and is_ready(m) then
    q.s.head_count = q.s.head_count - 1
    write('ZREM', q.heads, m.seq)
  end
end

-- join makes two messages neighbours; '' stands for an end of the group.
local function join(q, g, before, after)
  if before == '' then
    g.head = after
  else
    local m = get(q, before)
    m.next = after
    touch(q, m)
  end
  if after == '' then
    g.tail = before
  else
    local m = get(q, after)
    remove_head(q, m)
    m.prev = before
    add_head(q, m)
    touch(q, m)
  end
end

-- link puts a message that has no state yet after `before`, or last in its group.
local function link(q, m, before)
  local g = group_of(q, m)
  before = before or g.tail
  local after = before == '' and g.head or get(q, before).next
  join(q, g, before, m.seq)
  join(q, g, m.seq, after)
end

local function unlink(q, m)
  join(q, group_of(q, m), m.prev, m.next)
end
