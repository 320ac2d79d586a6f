-- shortcut_fifo: the shortcut on FIFO queues. It keeps the lists of lib/groups.lua,
-- and reads no more of a record than they need.
-- KEYS   for each queue, those of lib/shortcut.lua, then groups, heads, markers,
--        and each sent message's deduplication key
-- ARGV, Reply  as in lib/shortcut.lua
-- Cost   O(messages log n); sends take the detour when Redis is full.
--@include shortcut
--@include markers
local groups, heads, markers, last_key, messages, touched, lists

local function split(text)
  local front, prev, nxt, back = match(text, '^([^ ]+ %d* %d+ %d* [^ ]* )(%d*) (%d*) (.*)')
  return { front = front, prev = prev, next = nxt, back = back, dirty = false }
end

-- load fills a cache from a hash, with one command.
local function load(cache, key, fields, decode)
  local missing = {}
  for _, field in ipairs(fields) do
    if field ~= '' and cache[field] == nil then
      cache[field], missing[#missing + 1] = false, field
    end
  end
  if missing[1] then
    local texts = call('HMGET', key, unpack(missing))
    for i, field in ipairs(missing) do
      cache[field] = texts[i] and decode(texts[i])
    end
  end
end

local function load_lists(names)
  load(lists, groups, names, function(ends) return { head = sub(ends, 1, 13), tail = sub(ends, 14) } end)
end

local function touch(seq)
  local m = messages[seq]
  if not m.dirty then
    m.dirty, touched[#touched + 1] = true, seq
  end
  return m
end

local function add_head_if_ready(seq, m)
  local state = sub(m.front, 1, 1)
  if state == 'f' or state == 'r' then
    s.head_count = s.head_count + 1
    write('ZADD', heads, state == 'f' and match(m.back, ' (%d+)') or match(m.front, ' (%d+)') .. '.5', seq)
  end
end

local function unlink(gone, records)
  local names, neighbours = {}, {}
  for i, text in ipairs(records) do
    local m = split(text)
    messages[gone[i]], names[i] = m, match(m.back, '^%d+ %d+  [^ ]* (.*)')
    neighbours[2 * i - 1], neighbours[2 * i] = m.prev, m.next
    if m.prev == '' and m.next == '' then
      lists[names[i]] = false
    end
  end
  load_lists(names)
  load(messages, meta, neighbours, split)
  for i, seq in ipairs(gone) do
    local m, list = messages[seq], lists[names[i]]
    messages[seq] = false
    if m.prev == '' and m.next == '' then
      lists[names[i]] = false
      write('HDEL', groups, names[i])
    else
      if m.prev == '' then
        list.head = m.next
        add_head_if_ready(m.next, messages[m.next])
      else
        touch(m.prev).next = m.next
      end
      if m.next == '' then
        list.tail = m.prev
      else
        touch(m.next).prev = m.prev
      end
    end
  end
end

local function link(seqs, records, names)
  load_lists(names)
  local tails = {}
  for i, name in ipairs(names) do
    tails[i] = lists[name] and lists[name].tail or ''
  end
  load(messages, meta, tails, split)
  for i, seq in ipairs(seqs) do
    local m, list = { front = FRESH_HEAD, prev = '', next = '', back = records[2 * i], dirty = true }, lists[names[i]]
    messages[seq], touched[#touched + 1] = m, seq
    if list then
      touch(list.tail).next = seq
      m.prev, list.tail = list.tail, seq
    else
      lists[names[i]] = { head = seq, tail = seq }
      add_head_if_ready(seq, m)
    end
  end
end

local function send_once(allowed)
  local q, names = { s = s, markers = markers }, {}
  local seqs, records = send(allowed, '', function(seq, payload, group)
    last_key = last_key + 1
    local original = claim_marker(q, K[last_key], DEDUP_WINDOW, seq .. ' ' .. sub(payload, 1, 23))
    if not original then
      names[#names + 1] = group
    end
    return original
  end)
  list_markers(q)
  link(seqs, records, names)
end

-- take_runs gives each request the runs of ready messages that start at the next heads.
local function take_runs(wanted)
  local firsts = s.head_count > 0 and direct('ZRANGE', heads, '0', '' .. wanted - 1) or {}
  local seqs, tails, bytes, used = {}, {}, 0, 0
  for i = at, last_arg, 4 do
    local full, seq = #seqs + A[i], ''
    while #seqs < full and (seq ~= '' or used < #firsts) do
      if seq == '' then
        used = used + 1
        seq = firsts[used]
        if not messages[seq] then
          -- One group may fill a whole request, so not all the heads are read at once.
          load(messages, meta, { unpack(firsts, used, min(#firsts, used + floor((last_arg - i) / 4) + full - #seqs)) }, split)
        end
      elseif not messages[seq] then
        load(messages, meta, { seq }, split)
      end
      local m = messages[seq]
      local size, arrived = match(m and m.back or '', '^(%d+) (%d+)  ')
      if not size or m.front ~= FRESH_HEAD or arrived + rules.retention <= now then
        return nil
      end
      seqs[#seqs + 1], tails[#tails + 1], bytes = seq, m.prev .. ' ' .. m.next .. ' ' .. m.back, bytes + size
      seq = m.next
    end
  end
  shown_payloads = read_all(seqs)
  if not shown_payloads or s.head_count > 0 and #firsts == 0 then
    return nil
  end
  for _, seq in ipairs(seqs) do
    messages[seq].dirty = false
  end
  if used > 0 then
    call('ZREM', heads, unpack(firsts, 1, used))
    s.head_count = s.head_count - used
  end
  return seqs, tails, bytes
end

local function save()
  for _, seq in ipairs(touched) do
    local m = messages[seq]
    if m and m.dirty then
      write('HSET', meta, seq, m.front .. m.prev .. ' ' .. m.next .. ' ' .. m.back)
    end
  end
  for name, list in pairs(lists) do
    if list then
      write('HSET', groups, name, list.head .. list.tail)
    end
  end
end

return run('head_count', function()
  groups, heads, markers, last_key = K[own_keys], K[own_keys + 1], K[own_keys + 2], own_keys + 2
  messages, touched, lists = {}, {}, {}
  local allowed = has_room()
  if deletes > 0 then
    -- A FIFO receipt ends with its visibility timeout, and none has ended before s.due.
    unlink(delete(s.due > now))
  end
  if sends > 0 then
    send_once(allowed)
  end
  if at <= last_arg then
    receive(take_runs)
  end
  save()
end)
