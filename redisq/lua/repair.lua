-- repair: a slice of rebuilding a queue's indexes and counters from its records and payloads.
-- Meanwhile the queue's hash has no counters, which stops every other script, of this
-- release or an earlier one. The work in progress is in its field "repair".
-- KEYS   the queue's, then a key in which to note the payloads that are in use
-- ARGV   the queue's rules; an ID for a new repair, or empty to only carry on one that is under way
-- Reply  "more" | "done messages lost lost_history" | "not_started" | "no_queue"
-- Cost   O(slice log n). It runs when Redis is full.
local base, packed, state, records, states = require('base'), require('packed'), require('state'), require('records'), require('states')
local call, max, floor, is_whole, SLICE = redis.call, math.max, math.floor, require('is_whole'), base.SLICE
local q, rules, id = require('queue').new(1), unpack(ARGV, base.FIRST_ARG)
local keys, in_use = q.keys, require('queue').take_key(q)
local version, counters, stored_state, under_way, last_outcome = unpack(call('HMGET', keys.queue, 'version', 'counters', 'state', 'repair', 'repaired'))
if not version then
  return 'no_queue'
end
base.check_memory(keys.queue, version)
q.rules = packed.rules(rules)

local function start()
  -- An ACL that lacks one of these must fail the repair here, before it has changed anything.
  call('HLEN', keys.queue)
  call('HEXISTS', keys.queue, '')
  local refusal = redis.pcall('ZSCORE', keys.aged, '')
  if type(refusal) == 'table' and not string.find(refusal.err, 'WRONGTYPE') then
    error(refusal.err)
  end
  local readable, s = pcall(state.decode, stored_state)
  -- Without counters, the numbers of deleted messages are unknown, and must not be used again.
  local n = packed.counters(#(counters or '') >= packed.LEAST_BYTES and counters
    or packed.pack_counters(state.of({ next_seq = state.FIRST_SEQ + base.now }), q.rules.format))
  q.counters, q.state = n, readable and s or state.of({})
  local work = { ids = '', step = 'records', cursor = '0', counted = n.live, counted_history = n.history, lost = 0, lost_history = 0 }
  require('empty')(q)
  q.state.oldest, q.state.first_fresh, q.state.rewind_walk, n.last_arrival, n.next_deadline, n.next_expiry = state.FIRST_SEQ, state.FIRST_SEQ, 0, 0, 0, 0
  call('UNLINK', keys.fresh, keys.returned, keys.delayed, keys.held, keys.in_flight, keys.parked, keys.blocks, keys.block_sizes,
    keys.groups, keys.heads, keys.aliases, keys.aged, keys.lanes, keys.group_in_flight, in_use)
  for _, key in ipairs({ keys.meta, keys.payloads, keys.history_payloads, keys.bodies }) do
    if type(redis.pcall('HLEN', key)) ~= 'number' then
      call('UNLINK', key)
    end
  end
  if type(redis.pcall('ZCOUNT', keys.history, '0', '0')) ~= 'number' or call('EXISTS', keys.history, keys.history_payloads) < 2 then
    call('UNLINK', keys.history, keys.history_payloads)
  end
  call('HDEL', keys.queue, 'counters')
  work.counters, work.state = n, q.state
  return work
end

-- list_blocks notes the blocks that a page of a hash's fields are in, and returns whether that was the last page.
local function list_blocks(work, key, count)
  local cursor, fields = unpack(call('HSCAN', key, work.cursor, 'COUNT', count))
  for i = 1, #fields, 2 do
    local seq = tonumber(string.match(fields[i], '^%d%d%d%d%d%d%d%d%d%d%d%d%d$') or '')
    base.bytes_left = base.bytes_left - #fields[i + 1]
    if seq then
      base.write('ZADD', keys.blocks, '' .. floor(seq / 100), '' .. floor(seq / 100))
      q.counters.next_seq = max(q.counters.next_seq, seq + 1)
    else
      call('HDEL', key, fields[i])
    end
  end
  work.cursor = cursor
  return cursor == '0'
end

-- Payloads are large, so the budget of bytes decides how many pages a call reads.
local function list_payload_blocks(work)
  for _ = 1, SLICE / 2 do
    if list_blocks(work, keys.payloads, '3') then
      return true
    elseif base.bytes_left <= 0 then
      break
    end
  end
  return false
end

-- has_payload looks where the record says that it is, and notes one in `bodies` as in use.
local function has_payload(m, hash)
  local body = records.body_id(m)
  if not body then
    return call('HEXISTS', hash, m.seq) == 1
  elseif call('HEXISTS', keys.bodies, body) == 0 then
    return false
  end
  if call('HEXISTS', hash, m.seq) == 0 then
    local payload, text = call('HGET', keys.bodies, body), m.size .. ' ' .. m.extra
    base.bytes_left = base.bytes_left - #payload
    call('HSET', hash, m.seq, string.sub(payload, 1, 23) .. '\2\1R' .. string.char(#text) .. text)
  end
  base.write('ZADD', in_use, '0', body)
  return true
end

local function reindex(m)
  local old_state = m.state
  m.state, m.prev, m.next = false, '', ''
  states.index(q, { m })
  if q.rules.fifo and string.sub(m.note, 1, 1) ~= 'j' then
    require('groups').link(q, { m })
  end
  states.enter(q, { m }, old_state)
  q.counters.last_arrival = max(q.counters.last_arrival, tonumber(m.at))
end

-- rebuild_block goes through the next block in use, and returns true when none is left.
local function rebuild_block(work)
  if work.cursor == '0' then
    q.counters.open_block, q.counters.open_size = floor(q.counters.next_seq / 100), 0
  end
  local block = require('blocks').first_from(q, floor(work.cursor / 100))
  if not block then
    return true
  end
  local seqs = {}
  for seq = max(tonumber(work.cursor), block * 100), block * 100 + 99 do
    seqs[#seqs + 1] = '' .. seq
  end
  records.load(q, seqs)
  for _, seq in ipairs(seqs) do
    local m = q.messages[seq]
    if base.bytes_left <= 0 then
      break
    elseif not (m and is_whole(m)) and call('HEXISTS', keys.payloads, seq) == 1 then
      m = require('recover_record')(q, seq)
    end
    if m and is_whole(m) and has_payload(m, keys.payloads) then
      reindex(m)
    elseif m then
      work.lost = work.lost + 1
      call('HDEL', keys.meta, seq)
      call('HDEL', keys.payloads, seq)
    end
    work.cursor = '' .. seq + 1
  end
  if q.changed_lanes then
    require('lanes').refresh(q)
  end
  records.save(q)
  if q.groups then
    require('groups').save(q)
  end
  states.save_blocks(q)
  if tonumber(work.cursor) % 100 == 0 and call('HEXISTS', keys.block_sizes, block) == 0 then
    base.run('ZREM', keys.blocks, block)
  end
  return false
end

local function recount_history(work)
  local n = q.counters
  local entries = call('ZRANGE', keys.history, n.history, n.history + SLICE - 1)
  for _, entry in ipairs(entries) do
    local m = require('history').parse(entry)
    if is_whole(m) and has_payload(m, keys.history_payloads) then
      base.write('ZADD', in_use, '0', m.seq)
      n.bodies = n.bodies + (records.body_id(m) and 1 or 0)
      n.history, n.history_bytes, n.next_seq = n.history + 1, n.history_bytes + m.size, max(n.next_seq, m.seq + 1)
    else
      work.lost_history = work.lost_history + 1
      call('ZREM', keys.history, entry)
    end
  end
  return #entries < SLICE
end

-- drop_strays removes the payloads of a hash that nothing names, unless it holds just as many as are counted.
local function drop_strays(work, hash, counted)
  if call('HLEN', hash) == counted then
    return true
  end
  for _, entry in ipairs(call('LRANGE', keys.staged, '0', '-1')) do
    for staged in string.gmatch(entry, '%S+') do
      base.write('ZADD', in_use, '0', staged)
    end
  end
  local cursor, fields = unpack(call('HSCAN', hash, work.cursor, 'COUNT', '3'))
  for i = 1, #fields, 2 do
    if not base.run('ZSCORE', in_use, fields[i]) then
      call('HDEL', hash, fields[i])
    end
  end
  work.cursor = cursor
  return cursor == '0'
end

-- Each step returns true once it is done.
local STEPS = {
  records = { run = function(work) return list_blocks(work, keys.meta, '200') end, next = 'payloads' },
  payloads = { run = list_payload_blocks, next = 'history' },
  history = { run = recount_history, next = 'stray_history' },
  stray_history = { run = function(work) return drop_strays(work, keys.history_payloads, q.counters.history) end, next = 'rebuild' },
  rebuild = { run = rebuild_block, next = 'stray_bodies' },
  stray_bodies = { run = function(work) return drop_strays(work, keys.bodies, q.counters.bodies) end, next = 'done' },
}

local work = under_way and cjson.decode(under_way)
if not work then
  -- Another gateway may have finished the client's repair, and left its outcome.
  local ids, outcome = string.match(last_outcome or '', '^([^ ]*) (.*)')
  if id ~= '' and ids and string.find(ids, id, 1, true) then
    return outcome
  elseif id == '' then
    return counters and outcome or 'not_started'
  end
  work = start()
end
if not string.find(work.ids, id, 1, true) then
  work.ids = work.ids .. id
end
q.counters, q.state = work.counters, state.of(work.state)
local step = STEPS[work.step]
if step.run(work) then
  work.step, work.cursor = step.next, '0'
end
base.flush()
if work.step ~= 'done' then
  call('HSET', keys.queue, 'repair', cjson.encode(work))
  return 'more'
end
local n = q.counters
local outcome = 'done ' .. n.live .. ' ' .. max(work.lost, work.counted - n.live) .. ' ' .. max(work.lost_history, work.counted_history - n.history)
call('HSET', keys.queue, 'counters', packed.pack_counters(n, q.rules.format), 'state', state.encode(q.state), 'repaired', work.ids .. ' ' .. outcome)
call('HDEL', keys.queue, 'repair')
call('UNLINK', in_use)
require('events').publish(q, 'changed ' .. version .. ' 0')
return outcome
