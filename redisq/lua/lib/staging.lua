-- staging: large payloads reach the hash `bodies` by a plain command, just before the script that
-- stores their messages, so that their bytes never pass through Lua. The client sends, once:
--   RPUSH staged "<time> <token> <ID>..."
--   HSET bodies <token> "" <ID> <payload>...
-- So while the token is in the hash, all those payloads are, and no message has them. Whoever
-- removes the token decides their fate: the script, or a tick if the script never came.
local base = require('base')
local staging = {}

-- ABANDONED is longer than a client goes on repeating a call. Being early would only make it send again.
local ABANDONED = 15000

local function take_token(q, entry)
  return redis.pcall('HDEL', q.keys.bodies, string.match(entry, '^%d+ (%S+)')) == 1
end

-- adopt returns false if the payloads are not there, as on a full Redis or after a purge.
-- The entry then stays, in case their command is only late.
function staging.adopt(q)
  if not take_token(q, q.staged) then
    return false
  end
  redis.call('LREM', q.keys.staged, '-1', q.staged)
  return true
end

function staging.discard(q, entry)
  if take_token(q, entry) then
    local ids = {}
    for id in string.gmatch(string.match(entry, '^%d+ %S+ (.*)'), '%S+') do
      ids[#ids + 1] = id
    end
    redis.call('HDEL', q.keys.bodies, unpack(ids))
  end
  redis.pcall('LREM', q.keys.staged, '1', entry)
end

-- sweep discards what no script came for.
function staging.sweep(q)
  local entries = redis.call('LRANGE', q.keys.staged, '0', '9')
  for _, entry in ipairs(entries) do
    local abandoned_at = string.match(entry, '^%d+') + ABANDONED
    if abandoned_at <= base.now then
      staging.discard(q, entry)
    end
    q.tick_by = math.min(q.tick_by or base.NEVER, abandoned_at)
  end
end

return staging
