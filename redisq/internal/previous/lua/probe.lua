-- probe: prove that this server runs scripts and takes writes, which PING does not.
-- KEYS   a key under the prefix that never exists
-- Reply  "ok"
-- Cost   O(1); it runs when Redis is full, since consumers are then still served.
redis.call('HDEL', KEYS[1], '')
return 'ok'
