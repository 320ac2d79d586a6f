-- frame: what every script on an existing queue does before and after its own job.
-- KEYS   the queue's keys first
-- Reply  status, how many receives could succeed, ms until a gateway should call
--        tick (-1: never), flags, the script's lines joined by newlines, then the
--        payload of each message that a line shows. The flags add up: 1 parked messages
--        await a mover, 2 this call parked some, 4 the queue's keys disagree.
--        Status "no_queue", "needs_repair", "outdated" or "superseded" stands alone and writes nothing.
--@include answers
--@include ready
--@include payloads
local lines, shown, shown_payloads = {}, {}, {}

local function say(line)
  lines[#lines + 1] = line
end

local unread_bytes = 0

local function show(m)
  lines[#lines + 1] = m.seq .. ' ' .. format(m)
  shown[#shown + 1], unread_bytes = m.seq, unread_bytes + m.size
end

local function read_shown(q)
  if #shown > #shown_payloads then
    for _, payload in ipairs(direct('HMGET', q.payloads, unpack(shown, #shown_payloads + 1))) do
      shown_payloads[#shown_payloads + 1], bytes_left = payload or '', bytes_left - #(payload or '')
    end
  end
  unread_bytes = 0
end

-- can_show_more is whether the call's budget of bytes has room for another message.
local function can_show_more(q)
  if #shown - #shown_payloads >= PAYLOADS_PER_READ then
    read_shown(q)
  end
  return unread_bytes < bytes_left
end

-- is_throttled counts one call against the queue's rate cap.
local function is_throttled(q, action, entries)
  local s, cap = q.s, q.c.calls_per_second
  if not cap then
    return false
  end
  action = entries > 1 and action .. '_batch' or action
  local second, calls = 'second_' .. action, 'calls_' .. action
  if s[second] ~= floor(now / 1000) then
    s[second], s[calls] = floor(now / 1000), 0
  end
  s[calls] = s[calls] + 1
  return s[calls] > cap
end

local function next_move(q)
  local s = q.s
  return min(s.parked > 0 and first_score(q.parked) or NEVER, s.task_at > 0 and s.task_at or NEVER)
end

local function next_tick(q, move_at)
  local s = q.s
  local due = s.rewind_to > 0 and now or min(s.expiry, max(move_at, s.lease))
  -- Timeouts and delays can wait for the next call, unless someone would notice.
  if s.waiting_until > now or q.c.drops_head or s.due <= now then
    due = min(due, s.due)
  end
  if is_over_limit(q) then
    due = min(due, s.drop_at)
  end
  return due >= NEVER and -1 or math.ceil(max(0, due - now))
end

-- commit writes everything back, tells other gateways, and returns the reply's head.
local function commit(q)
  local s = q.s
  drop_head(q)
  trim_fresh(q)
  save_records(q)
  save_groups(q)
  save_blocks(q)
  -- The state and the answer go last, so that a script that fails midway has claimed nothing.
  flush()
  q.changed = q.changed or state_changed(q)
  if q.changed then
    save_state(q)
  end
  local move_at = next_move(q)
  local ready, tick = available(q), next_tick(q, move_at)
  if s.waiting_until > now and (ready > q.available_before or s.due < q.due_before) then
    publish(q.queue, 'wake ' .. ready .. ' ' .. tick)
  elseif q.announce then
    -- Long work has begun. The others look in later, in case this gateway dies.
    publish(q.queue, 'wake 0 2000')
  end
  local flags = (move_at <= now and 1 or 0) + (q.parked_some and 2 or 0) + (q.inconsistent and 4 or 0)
  if q.inconsistent then
    -- Coming back at once would only find the same nothing.
    ready, tick = 0, 30000
  end
  return { 'ok', ready, tick, flags }
end

local function run(first_write, job)
  local q, status = open(0)
  if not q then
    return { status }
  end
  local answer, shown_before = earlier_answer(q.kept_answer, ARGV[4])
  if answer == false then
    return { 'superseded' }
  elseif answer then
    run_when_full(q)
    q.changed, q.parked_some, shown = true, q.s.parked > 0, shown_before
  elseif q.version ~= ARGV[2] then
    return { 'outdated' }
  else
    first_write(q)
    job(q)
    answer = concat(lines, '\n')
  end
  read_shown(q)
  local reply = commit(q)
  if q.changed and not q.repeatable then
    write('HSET', q.queue, ARGV[3], answer_to_keep(ARGV[4], answer))
  end
  flush()
  reply[5] = answer
  for i = 1, #shown_payloads do
    reply[5 + i] = shown_payloads[i]
  end
  return reply
end
