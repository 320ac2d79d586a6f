-- drop: delete a queue, however damaged. Its list of markers is kept aside for the client to work through.
-- KEYS   the queue's, its cooldown key, the key for that list, a repair's key
-- ARGV   the queue's secret, which tells it from a later one of the same name ("*": any);
--        its cooldown in ms; "drop", or "count" to change nothing
-- Reply  "ok messages history" | "gone"
-- Cost   O(1): UNLINK leaves the freeing to a background thread of Redis.
local base, packed, queue = require('base'), require('packed'), require('queue')
local call, keys = redis.call, queue.new(1).keys
local cooldown_key, markers_to_delete, repair_key = unpack(KEYS, queue.OWN_KEYS + 1)
local secret, cooldown, verb = unpack(ARGV, base.FIRST_ARG)

local stored_secret, counters = unpack(redis.pcall('HMGET', keys.queue, 'secret', 'counters') or {})
if call('EXISTS', keys.queue) == 0 or secret ~= '*' and (stored_secret or '') ~= secret then
  return 'gone'
end
local n = #(counters or '') >= packed.LEAST_BYTES and packed.counters(counters)
local counts = n and n.live .. ' ' .. n.history or (tonumber(redis.pcall('HLEN', keys.payloads)) or 0) .. ' 0'
if verb == 'count' then
  return 'ok ' .. counts
end
-- As the first write, this also lets the script run on a full Redis.
call('UNLINK', keys.queue, repair_key, unpack(KEYS, 3, queue.OWN_KEYS))
if call('EXISTS', keys.markers) == 1 then
  call('UNLINK', markers_to_delete)
  call('RENAME', keys.markers, markers_to_delete)
end
if cooldown ~= '0' then
  call('SET', cooldown_key, '' .. base.now + cooldown, 'PX', cooldown)
end
require('events').publish({ keys = keys }, 'changed none 0')
return 'ok ' .. counts
