-- markers: keys with a TTL that remember a deduplication ID, a once-token, a receive attempt or
-- a move. The value repeats the deadline and holds the purge count, so that a purge voids them
-- all at once. Their names are listed, so that deleting the queue can remove them.
local base = require('base')
local now, call = base.now, redis.call

-- read returns a marker's value and when it ends.
local function read(q, key)
  local ends, purges, value = string.match(call('GET', key) or '', '^([^ ]+) ([^ ]+) (.*)')
  if ends and tonumber(ends) > now and tonumber(purges) == q.counters.purges then
    return value, tonumber(ends)
  end
  return nil
end

-- read_original reads the marker of a send, whose value starts with the message's number. One that
-- names `next_seq` or later was left by a script that failed midway, and that message was never stored.
local function read_original(q, key, next_seq)
  local value, ends = read(q, key)
  if value and tonumber(string.sub(value, 1, 13)) < next_seq then
    return value, ends
  end
  return nil
end

-- set sets a marker. Without `overwrite` it is a send's, and an original's is returned instead.
local function set(q, key, ttl, value, overwrite)
  local new = q.new_markers or { names = {}, ends = 0, ttl = false, head = false }
  q.new_markers = new
  if new.ttl ~= ttl then
    new.ttl, new.head, new.ends = ttl, now + ttl .. ' ' .. q.counters.purges .. ' ', math.max(new.ends, now + ttl)
  end
  if not call('SET', key, new.head .. value, 'NX', 'PX', ttl) then
    local original = not overwrite and read_original(q, key, tonumber(string.sub(value, 1, 13)))
    if original then
      return original
    end
    call('SET', key, new.head .. value, 'PX', ttl)
  end
  new.names[#new.names + 1] = string.sub(key, -22)
  return nil
end

local function list(q)
  local new = q.new_markers
  if new.names[1] then
    base.run('RPUSH', q.keys.markers, new.ends .. ' ' .. table.concat(new.names, ' '))
    q.counters.next_expiry = math.min(q.counters.next_expiry, new.ends)
  end
end

return { read = read, read_original = read_original, set = set, list = list }
