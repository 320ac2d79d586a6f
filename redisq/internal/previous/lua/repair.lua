-- repair: a slice of rebuilding a queue's indexes and counters from its records and payloads.
-- Meanwhile the queue's hash has no counters, which stops every other script, of this
-- release or an earlier one. The work in progress is in its field "repair".
-- KEYS   the queue's
-- ARGV   an ID for a new repair, or empty to only carry on one that is under way
-- Reply  "more" | "done messages lost lost_history" | "not_started" | "no_queue"
-- Cost   O(slice log n). It runs when Redis is full.
--@include history
local q, id = new_queue(0), ARGV[FIRST_ARG]
local stored = call('HMGET', q.queue, 'version', 'config', 'counters', 'state', 'repair', 'repaired')
if not stored[1] then
  return 'no_queue'
end
run_when_full(q)
configure(q, stored[2])

local function decoded(json)
  local readable, value = pcall(cjson.decode, json)
  return readable and type(value) == 'table' and value or {}
end

local function start()
  -- An ACL that lacks one of these must fail the repair here, before it has changed anything.
  call('HLEN', q.queue)
  call('HEXISTS', q.queue, '')
  local refusal = redis.pcall('ZSCORE', q.aged, '')
  if type(refusal) == 'table' and not string.find(refusal.err, 'WRONGTYPE') then
    error(refusal.err)
  end
  local s = setmetatable(decoded(stored[4]), absent_is_zero)
  if #(stored[3] or '') >= COUNTERS_BYTES then
    unpack_counters(s, stored[3])
  else
    -- The numbers of deleted messages are unknown, and must not be used again.
    s.next_seq = FIRST_SEQ + now
  end
  local work = { ids = '', step = 'records', cursor = '0', counted = s.live, counted_history = s.kept, lost = 0, lost_history = 0 }
  for name in string.gmatch('live ready ready_bytes returned stale delayed in_flight parked task_parked head_count kept kept_bytes', '[^ ]+') do
    s[name] = 0
  end
  s.oldest, s.first_fresh, s.arrived, s.rewind_walk, s.due, s.expiry = FIRST_SEQ, FIRST_SEQ, 0, 0, 0, 0
  call('UNLINK', q.fresh, q.returned, q.delayed, q.held, q.in_flight, q.parked, q.blocks, q.block_sizes, q.groups, q.heads, q.aliases, q.aged)
  for _, key in ipairs({ q.meta, q.payloads, q.history_payloads }) do
    if type(redis.pcall('HLEN', key)) ~= 'number' then
      call('UNLINK', key)
    end
  end
  if type(redis.pcall('ZCOUNT', q.history, '0', '0')) ~= 'number' or call('EXISTS', q.history, q.history_payloads) < 2 then
    call('UNLINK', q.history, q.history_payloads)
  end
  call('HDEL', q.queue, 'counters')
  work.state = s
  return work
end

-- list_blocks notes the blocks that a page of a hash's fields are in, and returns whether that was the last page.
local function list_blocks(work, key, count)
  local page = call('HSCAN', key, work.cursor, 'COUNT', count)
  for i = 1, #page[2], 2 do
    local seq = tonumber(string.match(page[2][i], '^%d%d%d%d%d%d%d%d%d%d%d%d%d$') or '')
    bytes_left = bytes_left - #page[2][i + 1]
    if seq then
      write('ZADD', q.blocks, '' .. floor(seq / 100), '' .. floor(seq / 100))
      q.s.next_seq = max(q.s.next_seq, seq + 1)
    else
      call('HDEL', key, page[2][i])
    end
  end
  work.cursor = page[1]
  return page[1] == '0'
end

-- body_size skips what payload.go writes before the body.
local function body_size(payload)
  local at = 24
  local function number()
    local value, unit = 0, 1
    repeat
      local byte = string.byte(payload, at) or 0
      value, unit, at = value + byte % 128 * unit, unit * 128, at + 1
    until byte < 128
    return value
  end
  local function skip_texts(count)
    for _ = 1, min(count, 1000) do
      local length = number()
      at = min(at + length, #payload + 1)
    end
  end
  number()
  number()
  skip_texts(4)
  skip_texts(2 * number())
  skip_texts(3 * number())
  return max(0, #payload - at + 1)
end

local function new_record(seq)
  local payload = call('HGET', q.payloads, seq)
  bytes_left = bytes_left - #payload
  return {
    seq = seq, state = 'f', note = '', due = '', count = '0', first = '', receipt = '', size = '' .. body_size(payload), at = now_text, since = '',
    alias = string.sub(payload, 1, 1) == '=' and string.sub(payload, 1, 23) or '', group = q.c.fifo and 'recovered' or '',
  }
end

local function reindex(m)
  local state = m.state
  m.state, m.prev, m.next = nil, '', ''
  index_message(q, m)
  if q.c.fifo and string.sub(m.note, 1, 1) ~= 'j' then
    link(q, m)
  end
  enter(q, m, state, m.due, m.note)
  q.s.arrived = max(q.s.arrived, tonumber(m.at))
end

-- rebuild_block goes through the next block in use, and returns true when none is left.
local function rebuild_block(work)
  local block = direct('ZRANGEBYSCORE', q.blocks, '' .. floor(work.cursor / 100), '+inf', 'LIMIT', '0', '1')[1]
  if not block then
    return true
  end
  local seqs = {}
  for seq = max(tonumber(work.cursor), block * 100), block * 100 + 99 do
    seqs[#seqs + 1] = '' .. seq
  end
  load(q, seqs)
  for _, seq in ipairs(seqs) do
    local m = q.cache[seq]
    if bytes_left <= 0 then
      break
    elseif call('HEXISTS', q.payloads, seq) == 1 then
      reindex(m and is_whole(m) and m or new_record(seq))
    elseif m then
      work.lost = work.lost + 1
      call('HDEL', q.meta, seq)
    end
    work.cursor = '' .. seq + 1
  end
  save_records(q)
  save_groups(q)
  save_blocks(q)
  if tonumber(work.cursor) % 100 == 0 and call('HEXISTS', q.block_sizes, block) == 0 then
    direct('ZREM', q.blocks, block)
  end
  return false
end

local function recount_history(work)
  local s = q.s
  local entries = call('ZRANGE', q.history, s.kept, s.kept + SLICE - 1)
  for _, entry in ipairs(entries) do
    local m = parse_history(entry)
    if is_whole(m) and call('HEXISTS', q.history_payloads, m.seq) == 1 then
      s.kept, s.kept_bytes, s.next_seq = s.kept + 1, s.kept_bytes + m.size, max(s.next_seq, m.seq + 1)
    else
      work.lost_history = work.lost_history + 1
      call('ZREM', q.history, entry)
    end
  end
  return #entries < SLICE
end

-- drop_stray_history removes the kept payloads that no entry of the history names. Their
-- numbers are gathered in the emptied set of aliases, which the rebuild has yet to fill.
local function drop_stray_history(work)
  if work.noted ~= q.s.kept then
    work.noted = work.noted or 0
    for _, entry in ipairs(call('ZRANGE', q.history, work.noted, work.noted + SLICE - 1)) do
      write('ZADD', q.aliases, '0', string.sub(entry, 1, 13))
      work.noted = work.noted + 1
    end
    return false
  end
  local page = call('HSCAN', q.history_payloads, work.cursor, 'COUNT', '3')
  for i = 1, #page[2], 2 do
    if not call('ZSCORE', q.aliases, page[2][i]) then
      call('HDEL', q.history_payloads, page[2][i])
    end
  end
  work.cursor = page[1]
  return page[1] == '0' and call('UNLINK', q.aliases)
end

-- Each step returns true once it is done, and names the one after it.
local STEPS = {
  records = { 'payloads', function(work) return list_blocks(work, q.meta, '200') end },
  payloads = { 'history', function(work)
    -- Payloads are large, so the budget of bytes decides how many pages a call reads.
    for _ = 1, SLICE / 2 do
      if list_blocks(work, q.payloads, '3') then
        return true
      elseif bytes_left <= 0 then
        break
      end
    end
    return false
  end },
  history = { 'stray_history', recount_history },
  stray_history = { 'rebuild', function(work)
    q.s.open_block, q.s.open_size = floor(q.s.next_seq / 100), 0
    return call('HLEN', q.history_payloads) == q.s.kept and not work.noted or drop_stray_history(work)
  end },
  rebuild = { 'done', rebuild_block },
}

local work = stored[5] and cjson.decode(stored[5])
if not work then
  -- Another gateway may have finished the caller's repair, and left its outcome.
  local ids, outcome = string.match(stored[6] or '', '^([^ ]*) (.*)')
  if id ~= '' and ids and string.find(ids, id, 1, true) then
    return outcome
  elseif id == '' then
    return stored[3] and outcome or 'not_started'
  end
  work = start()
end
if not string.find(work.ids, id, 1, true) then
  work.ids = work.ids .. id
end
q.s = setmetatable(work.state, absent_is_zero)
local step = STEPS[work.step]
if step[2](work) then
  work.step, work.cursor = step[1], '0'
end
flush()
if work.step ~= 'done' then
  call('HSET', q.queue, 'repair', cjson.encode(work))
  return 'more'
end
local s = q.s
local outcome = 'done ' .. s.live .. ' ' .. max(work.lost, work.counted - s.live) .. ' ' .. max(work.lost_history, work.counted_history - s.kept)
q.stored_counters = pack_counters(s)
save_state(q)
write('HSET', q.queue, 'repaired', work.ids .. ' ' .. outcome)
write('HDEL', q.queue, 'repair')
flush()
publish(q.queue, 'changed ' .. stored[1] .. ' 0')
return outcome
