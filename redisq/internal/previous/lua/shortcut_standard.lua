-- shortcut_standard: the shortcut on standard queues.
-- KEYS   for each queue, those of lib/shortcut.lua, then fresh
-- ARGV, Reply  as in lib/shortcut.lua
-- Cost   O(messages log n); sends take the detour when Redis is full.
--@include shortcut
local fresh

local function take_oldest(wanted)
  if s.returned > 0 or s.stale > 0 then
    return nil
  elseif s.ready == 0 then
    return {}
  end
  local seqs, tails, bytes = call('LRANGE', fresh, '0', '' .. wanted - 1), {}, 0
  local texts = #seqs > 0 and call('HMGET', meta, unpack(seqs))
  for i = 1, #seqs do
    local tail, size = match(texts[i] or '', '^f  0   (  (%d+) %d+  .*)')
    if not tail then
      return nil
    end
    tails[i], bytes = tail, bytes + size
  end
  if not tails[1] or match(tails[1], '%d (%d+)') + rules.retention <= now then
    return nil
  end
  shown_payloads = read_all(seqs)
  if not shown_payloads then
    return nil
  end
  call('LTRIM', fresh, '' .. #seqs, '-1')
  return seqs, tails, bytes
end

return run('ready', function()
  fresh = K[own_keys]
  local allowed = has_room()
  if deletes > 0 then
    delete(true)
  end
  if sends > 0 then
    local seqs, records = send(allowed, FRESH_HEAD .. '  ')
    if seqs[1] then
      call('HSET', meta, unpack(records))
      call('RPUSH', fresh, unpack(seqs))
    end
  end
  if at <= last_arg then
    receive(take_oldest)
  end
end)
