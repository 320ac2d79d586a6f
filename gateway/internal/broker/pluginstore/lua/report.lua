-- report: add what one gateway counted and logged for one plugin.
-- KEYS   reporter (string: the last report applied), stats (hash: field -> total), logs (stream: line)
-- ARGV   report number, seconds to remember it, log lines to keep, n, then n pairs of field and increment, then log lines
-- Reply  1 applied | 0 applied before, and the reply was lost. O(arguments).
local reporter, stats, logs = KEYS[1], KEYS[2], KEYS[3]

if tonumber(redis.call('GET', reporter) or 0) >= tonumber(ARGV[1]) then return 0 end
redis.call('SET', reporter, ARGV[1], 'EX', ARGV[2])

local lines = 5 + 2 * tonumber(ARGV[4])
for i = 5, lines - 1, 2 do redis.call('HINCRBY', stats, ARGV[i], ARGV[i + 1]) end
for i = lines, #ARGV do redis.call('XADD', logs, 'MAXLEN', ARGV[3], '*', 'line', ARGV[i]) end
return 1
