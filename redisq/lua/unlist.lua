-- unlist: take a name off the list of queues, unless it was listed again since the client looked.
-- KEYS   names, listings, the due index
-- ARGV   the name, and the token of the listing that the client saw (empty for none)
-- Reply  "ok"
-- Cost   O(log n); it runs when Redis is full.
local names, listings, due = unpack(KEYS)
local name, token = unpack(ARGV, require('base').FIRST_ARG)
if (redis.call('HGET', listings, name) or '') == token then
  redis.call('HDEL', listings, name)
  redis.call('ZREM', names, name)
  redis.call('ZREM', due, name)
end
return 'ok'
