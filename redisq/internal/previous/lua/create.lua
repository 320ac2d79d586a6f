-- create: store a new queue's definition.
-- KEYS   the queue's, its cooldown key
-- ARGV   format, secret, config, labels; the version in the common arguments is the new one
-- Reply  "ok" | "exists" | "deleted_recently"
-- Cost   O(1); refused when Redis is full.
--@include queue
local q = new_queue(0)
local version = call('HGET', q.queue, 'version')
if version then
  return version == ARGV[2] and 'ok' or 'exists'
elseif tonumber(call('GET', KEYS[QUEUE_KEYS + 1]) or 0) > now then
  return 'deleted_recently'
end
local next_seq = FIRST_SEQ
if call('EXISTS', q.payloads, q.meta, q.history_payloads) > 0 then
  -- An earlier queue lost its hash and left its messages. New ones must not overwrite what a repair can recover.
  next_seq = max(FIRST_SEQ + now, 100 * (call('ZRANGE', q.blocks, '-1', '-1')[1] or 0)) + 1e6
end
local counters = pack_counters(setmetatable({ next_seq = next_seq, due = NEVER, expiry = NEVER }, absent_is_zero))
call('HSET', q.queue, 'version', ARGV[2], 'format', ARGV[FIRST_ARG], 'secret', ARGV[FIRST_ARG + 1],
  'config', ARGV[FIRST_ARG + 2], 'labels', ARGV[FIRST_ARG + 3],
  'created', now_text, 'modified', now_text, 'counters', counters,
  'state', cjson.encode({ oldest = FIRST_SEQ, first_fresh = FIRST_SEQ }))
return 'ok'
