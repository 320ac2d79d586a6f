-- shortcut: the most common deletes, sends and receives, of one queue or several, served in
-- one call at about half the usual cost. It decides nothing: whatever is not the simplest
-- case is answered "detour", untouched, and goes to delete.lua, send.lua or receive.lua.
-- KEYS   for each queue: queue, payloads, meta, in_flight, blocks, block_sizes, aliases;
--        with rewind on, history and history_payloads; then the script's own
-- ARGV   for each queue: version, caller and call number, in place of the common ones; its
--        rules (see read_rules); how many keys, delete requests, send requests and further
--        arguments it has; then the deletes, sends and receives, each as its own script takes it
-- Reply  for each queue, as in frame.lua, with the lines of those scripts. It leaves news of
--        moves and rewinds to the replies of the scripts that start them
--@include answers
--@include counters
--@include keep
local K, A, match, sub = KEYS, ARGV, string.match, string.sub
-- The records (see record.lua) that are simple were not moved here from another queue.
-- FRESH_HEAD is all that comes before the neighbours in one that was never hidden.
local FRESH_HEAD = 'f  0   '
local IN_FLIGHT = '^i[^ ]* %d+ %d+ %d+ ([^ ]+) %d* %d* %d+ (%d+)  ([^ ]*) '

-- These hold for the whole call.
local redis_has_room = nil
-- These belong to the queue whose turn it is. One set serves them all, since Lua pays for each that it makes.
local queue, payloads, meta, in_flight, aliases, own_keys
local s = {}
local rules, settled, changed, deletes, sends, at, last_arg, lines, n, block_changes, shown, shown_payloads

local function unknown_size()
  return 0
end

-- read_all returns nil unless all the payloads fit in the call's budget.
local function read_all(seqs)
  local found = read_payloads(payloads, seqs, unknown_size)
  return #found == #seqs and found or nil
end

local function keep(seqs, texts, bodies)
  local messages = {}
  for i, text in ipairs(texts) do
    local size, arrived = match(text, '^[^ ]+ %d+ %d+ %d+ [^ ]+ %d* %d* (%d+) (%d+)')
    messages[i] = { seq = seqs[i], at = arrived, size = size, text = text }
  end
  keep_for_rewind({ s = s, c = rules, payloads = payloads, history = K[own_keys - 2], history_payloads = K[own_keys - 1] }, messages, bodies)
end

-- delete returns the messages that it removed, and their records.
local function delete(allowed)
  local seqs, from = {}, at
  for _ = 1, deletes do
    for i = from + 2, from + 1 + 3 * A[from + 1], 3 do
      seqs[#seqs + 1] = A[i]
    end
    from = from + 2 + 3 * A[from + 1]
  end
  local texts, read = #seqs > 0 and call('HMGET', meta, unpack(seqs)), 0
  local gone, records, count, alias_of, bodies = {}, {}, 0, {}, {}
  local kept = rules.rewind > 0 and read_all(seqs)
  if rules.rewind > 0 and not kept then
    allowed = false
  end
  for _ = 1, deletes do
    local entries, simple = tonumber(A[at + 1]), allowed
    for i = 1, entries do
      local receipt, arrived, alias = match(texts[read + i] or '', IN_FLIGHT)
      if receipt ~= A[at + 3 * i] or alias_of[seqs[read + i]] or arrived + rules.retention <= now then
        simple = false
      end
      alias_of[seqs[read + i]] = alias or ''
    end
    n = n + 1
    lines[n] = simple and 'ok' .. string.rep('\nok', entries) or 'detour'
    for i = 1, simple and entries or 0 do
      local seq = seqs[read + i]
      local block = sub(seq, 1, -3)
      count = count + 1
      gone[count], records[count], block_changes[block] = seq, texts[read + i], (block_changes[block] or 0) - 1
      bodies[count] = kept and kept[read + i]
      if alias_of[seq] ~= '' then
        write('ZREM', aliases, alias_of[seq] .. seq)
      end
    end
    at, read = at + 2 + 3 * entries, read + entries
  end
  if count > 0 then
    call('ZREM', in_flight, unpack(gone))
    if rules.rewind > 0 then
      keep(gone, records, bodies)
    end
    call('HDEL', meta, unpack(gone))
    call('HDEL', payloads, unpack(gone))
    s.in_flight, s.live, s.deleted = s.in_flight - count, s.live - count, s.deleted + count
    changed = true
  end
  return gone, records
end

-- has_room is whether Redis and the queue's limits take all the sends.
local function has_room()
  if sends == 0 or not settled or not redis_has_room then
    return false
  end
  if rules.limited then
    local from, count, bytes = at, 0, 0
    for _ = 1, deletes do
      from = from + 2 + 3 * A[from + 1]
    end
    for _ = 1, sends do
      for i = from + 2, from + 4 * A[from], 4 do
        count, bytes = count + 1, bytes + A[i]
      end
      from = from + 1 + 4 * A[from]
    end
    return s.ready + count <= rules.most_ready and s.ready_bytes + bytes <= rules.most_bytes and s.live + count <= rules.most_live
  end
  return true
end

-- send stores payloads. It returns the new messages, and in pairs each with its record: `head`,
-- then the fields from the size on. `original_of`, if given, may call a message a duplicate.
local function send(allowed, head, original_of)
  local arrived = max(s.arrived, now)
  local middle = ' ' .. (arrived == now and now_text or arrived) .. '  '
  local seqs, bodies, records, count, bytes, before = {}, {}, {}, 0, 0, s.next_seq - 1
  for _ = 1, sends do
    local last = at + 4 * A[at]
    n = n + 1
    lines[n] = allowed and 'ok' or 'detour'
    for i = at + 1, allowed and last or at, 4 do
      local seq, payload, alias = '' .. before + count + 1, A[i], ''
      local original = original_of and original_of(seq, payload, A[i + 2])
      n = n + 1
      if original then
        lines[n], s.deduplicated = 'duplicate ' .. original, s.deduplicated + 1
      else
        local block = sub(seq, 1, -3)
        if sub(payload, 1, 1) == '=' then
          alias = sub(payload, 1, 23)
          write('ZADD', aliases, '0', alias .. seq)
        end
        count, bytes, lines[n] = count + 1, bytes + A[i + 1], '+' .. seq
        seqs[count], block_changes[block] = seq, (block_changes[block] or 0) + 1
        bodies[2 * count - 1], records[2 * count - 1] = seq, seq
        bodies[2 * count], records[2 * count] = payload, head .. A[i + 1] .. middle .. alias .. ' ' .. A[i + 2]
      end
    end
    at = last + 1
  end
  if count > 0 then
    call('HSET', payloads, unpack(bodies))
    s.next_seq, s.live, s.sent = s.next_seq + count, s.live + count, s.sent + count
    s.ready, s.ready_bytes = s.ready + count, s.ready_bytes + bytes
    s.arrived, s.expiry = arrived, min(s.expiry, arrived + rules.retention)
  end
  changed = changed or allowed
  return seqs, records
end

-- receive hides messages. `choose(wanted)` returns them in order, their records from the
-- neighbours on, and their size; or nil, unless all are simple.
local function receive(choose)
  local wanted, seqs, tails, bytes = 0, nil, nil, nil
  for i = at, last_arg, 4 do
    wanted = wanted + A[i]
  end
  if settled and s.in_flight + wanted <= rules.most_in_flight then
    seqs, tails, bytes = choose(wanted)
  end
  local records, hidden, count, timeout, deadline = {}, {}, 0, nil, nil
  for i = at, last_arg, 4 do
    n = n + 1
    lines[n] = seqs and 'ok' or 'detour'
    if seqs and count < #seqs then
      if A[i + 1] ~= timeout then
        timeout = A[i + 1]
        local due = now + (timeout ~= '' and timeout or rules.visibility)
        deadline, s.due = '' .. due, min(s.due, due)
      end
      local head = 'i ' .. deadline .. ' 1 ' .. now_text .. ' ' .. now_text .. A[i + 2] .. ' '
      for _ = 1, min(tonumber(A[i]), #seqs - count) do
        count, n = count + 1, n + 1
        local seq, record = seqs[count], head .. tails[count]
        records[2 * count - 1], hidden[2 * count - 1] = seq, deadline
        records[2 * count], hidden[2 * count], lines[n] = record, seq, seq .. ' ' .. record
      end
    elseif seqs and string.find(A[i + 3], 'w', 1, true) and expect_waiters(s) then
      call('HDEL', queue, '')
      changed = true
    end
  end
  if count > 0 then
    call('HSET', meta, unpack(records))
    call('ZADD', in_flight, unpack(hidden))
    s.ready, s.ready_bytes, s.in_flight, s.received = s.ready - count, s.ready_bytes - bytes, s.in_flight + count, s.received + count
    shown, changed = seqs, true
  end
end

-- read_rules takes a JSON list. The limits, from most_ready on, are left out when the queue has none.
local function read_rules(text)
  local r = cjson.decode(text)
  return {
    text = text, visibility = r[1], retention = r[2], most_in_flight = r[3], limited = r[4] ~= nil,
    most_ready = r[4], most_bytes = r[5], most_live = r[6], rewind = r[7] or 0, max_rewind_bytes = r[8],
  }
end

local function report(answer, counter, available_before, due_before)
  local available, watched = max(0, min(s[counter], rules.most_in_flight - s.in_flight)), s.waiting_until > now
  if rules.limited and s.rewind_to > 0 then
    available = 0
  end
  -- As in frame.lua, timeouts can wait for the next call unless someone would notice.
  local due = (watched or rules.limited or s.due <= now) and min(s.due, s.expiry) or s.expiry
  local tick = due >= NEVER and -1 or max(0, due - now)
  if watched and (available > available_before or s.due < due_before) then
    publish(queue, 'wake ' .. available .. ' ' .. tick)
  end
  if shown and shown[1] then
    return { 'ok', available, tick, 0, answer, unpack(shown_payloads or call('HMGET', payloads, unpack(shown))) }
  end
  return { 'ok', available, tick, 0, answer }
end

-- serve does the job for the queue whose keys and arguments start there, unless the call is a repeat.
local function serve(key, arg, counter, job)
  local version, caller, call_number = A[arg], A[arg + 1], A[arg + 2]
  queue, payloads, meta, in_flight, aliases = K[key], K[key + 1], K[key + 2], K[key + 3], K[key + 6]
  local stored = call('HMGET', queue, 'version', 'counters', caller)
  if not stored[1] then
    return { 'no_queue' }
  end
  if #(stored[2] or '') < COUNTERS_BYTES then
    return { 'needs_repair' }
  end
  local answer
  shown_payloads = nil
  answer, shown = earlier_answer(stored[3], call_number)
  if answer == false then
    return { 'superseded' }
  elseif not answer and stored[1] ~= version then
    return { 'outdated' }
  end
  if redis_has_room == nil then
    -- A script's first write decides what a full Redis allows (see queue.lua).
    redis_has_room = redis.pcall('HSETNX', queue, 'version', version) == 0
  end

  if not rules or rules.text ~= A[arg + 3] then
    rules = read_rules(A[arg + 3])
  end
  unpack_counters(s, stored[2])
  own_keys = key + (rules.rewind > 0 and 9 or 7)
  settled, changed = s.due > now and s.expiry > now, false
  if rules.limited then
    settled = settled and s.rewind_to == 0 and s.ready <= rules.most_ready and s.ready_bytes <= rules.most_bytes
  end
  local available_before, due_before = min(s[counter], rules.most_in_flight - s.in_flight), s.due
  if not answer then
    deletes, sends, at, lines, n, block_changes = tonumber(A[arg + 5]), tonumber(A[arg + 6]), arg + 8, {}, 0, {}
    job()
    answer = concat(lines, '\n')
  end
  if changed then
    save_block_changes(s, K[key + 4], K[key + 5], block_changes)
    flush()
    call('HSET', queue, 'counters', pack_counters(s), caller, answer_to_keep(call_number, answer))
  elseif not redis_has_room then
    -- A primary that was demoted must say so, and not pass for an empty queue.
    call('HDEL', queue, '')
  end
  return report(answer, counter, available_before, due_before)
end

-- run serves each queue in turn. `counter` names the count of what receives can take.
local function run(counter, job)
  local replies, key, arg = {}, 1, FIRST_ARG
  while A[arg] do
    last_arg = arg + 7 + A[arg + 7]
    replies[#replies + 1] = serve(key, arg, counter, job)
    key, arg = key + A[arg + 4], last_arg + 1
  end
  return replies
end
