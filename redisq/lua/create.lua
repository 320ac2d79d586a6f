-- create: store a new queue's definition.
-- KEYS   the queue's, its cooldown key
-- ARGV   version, format, secret, config, labels
-- Reply  "ok" | "exists" | "deleted_recently"
-- Cost   O(1); refused when Redis is full.
local base, queue, state = require('base'), require('queue'), require('state')
local call, q = redis.call, queue.new(1)
local keys, cooldown_key = q.keys, queue.take_key(q)
local version, format, secret, config, labels = unpack(ARGV, base.FIRST_ARG)

local stored_version = call('HGET', keys.queue, 'version')
if stored_version then
  return stored_version == version and 'ok' or 'exists'
elseif tonumber(call('GET', cooldown_key) or 0) > base.now then
  return 'deleted_recently'
end
local next_seq = state.FIRST_SEQ
if call('EXISTS', keys.payloads, keys.meta, keys.history_payloads) > 0 then
  -- An earlier queue lost its hash and left its messages. New ones must not overwrite what a repair can recover.
  next_seq = math.max(state.FIRST_SEQ + base.now, 100 * (call('ZRANGE', keys.blocks, '-1', '-1')[1] or 0)) + 1e6
end
call('HSET', keys.queue, 'version', version, 'format', format, 'secret', secret, 'config', config, 'labels', labels,
  'created', base.now_text, 'modified', base.now_text,
  'counters', require('packed').pack_counters(state.of({ next_seq = next_seq, next_deadline = base.NEVER, next_expiry = base.NEVER }), tonumber(format)),
  'state', state.encode({ oldest = state.FIRST_SEQ, first_fresh = state.FIRST_SEQ }))
require('events').publish(q, 'changed ' .. version .. ' 0')
return 'ok'
