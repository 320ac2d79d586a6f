-- unlist: take a name off the list of queues, unless it was listed again since the caller looked.
-- KEYS   names, listings
-- ARGV   the name, and the token of the listing that the caller saw (empty for none)
-- Reply  "ok"
-- Cost   O(log n); it runs when Redis is full.
--@include base
local name = ARGV[FIRST_ARG]
if (call('HGET', KEYS[2], name) or '') == ARGV[FIRST_ARG + 1] then
  call('HDEL', KEYS[2], name)
  call('ZREM', KEYS[1], name)
end
return 'ok'
