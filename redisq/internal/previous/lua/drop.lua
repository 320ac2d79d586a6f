-- drop: delete a queue, however damaged. Its list of markers is kept aside for the caller to work through.
-- KEYS   the queue's, its cooldown key, its litter key
-- ARGV   the queue's secret, which tells it from a later one of the same name ("*": any);
--        "drop", or "count" to change nothing
-- Reply  "ok messages history" | "gone"
-- Cost   O(1): UNLINK leaves the freeing to a background thread of Redis.
--@include queue
local q, secret = new_queue(0), ARGV[FIRST_ARG]
local stored = redis.pcall('HMGET', q.queue, 'secret', 'config', 'counters')
if call('EXISTS', q.queue) == 0 or secret ~= '*' and (stored[1] or '') ~= secret then
  return 'gone'
end
local s = #(stored[3] or '') >= COUNTERS_BYTES and unpack_counters({}, stored[3])
local counts = s and s.live .. ' ' .. s.kept or (tonumber(redis.pcall('HLEN', q.payloads)) or 0) .. ' 0'
if ARGV[FIRST_ARG + 1] == 'count' then
  return 'ok ' .. counts
end
-- As the first write, this also lets the script run on a full Redis.
call('UNLINK', q.queue, unpack(KEYS, 3, QUEUE_KEYS))
if call('EXISTS', q.markers) == 1 then
  call('UNLINK', KEYS[QUEUE_KEYS + 2])
  call('RENAME', q.markers, KEYS[QUEUE_KEYS + 2])
end
local cooldown = pcall(configure, q, stored[2]) and millis(q.c.cooldown) or 0
if cooldown > 0 then
  call('SET', KEYS[QUEUE_KEYS + 1], now + cooldown, 'PX', cooldown)
end
publish(q.queue, 'changed none 0')
return 'ok ' .. counts
