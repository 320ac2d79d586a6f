-- send: store the messages of a list of requests.
-- KEYS   the queue's, then the marker keys that the messages ask for, in order
-- ARGV   for each request its number of messages; then for each message its payload,
--        body size, group, and "delay_ms dedup once_ms" (each may be empty)
-- Lines  for each request "throttled", or "ok" and a line a message:
--        "+seq" | "duplicate seq tag" | "refused limit value"
-- Cost   O(messages); refused when Redis is full.
--@include frame
--@include settle
--@include markers
--@include add
local next_key = QUEUE_KEYS

local function take_key(wanted)
  if wanted == '' then
    return nil
  end
  next_key = next_key + 1
  return KEYS[next_key]
end

local function refuse(q, limit, payload, size, group)
  local c = q.c
  q.s.rejected = q.s.rejected + 1
  if c.overflow == 'reject-publish-dlx' and c.dead_letter_queue and string.find(limit, '^max%-length') then
    local m = new_message(q, size, group, payload)
    insert(q, m, payload)
    park(q, m, 'j')
  end
  return 'refused ' .. limit
end

local function send_one(q, throttled, payload, size, group, options)
  local delay, dedup_key, once_key, once_for = q.c.delay, nil, nil, nil
  if options ~= '' then
    local own_delay, dedup
    own_delay, dedup, once_for = string.match(options, '^([^ ]*) ([^ ]*) (.*)')
    dedup_key = take_key(dedup)
    once_key = take_key(once_for)
    delay = own_delay ~= '' and tonumber(own_delay) or delay
  end
  if throttled then
    return nil
  end

  local original, ends = nil, nil
  if once_key then
    original, ends = read_original(q, once_key, q.s.next_seq)
  end
  if original then
    if now + once_for > ends then
      claim_marker(q, once_key, once_for, original, true)
    end
    return 'duplicate ' .. original
  end
  local limit = refusal(q, size, delay)
  local identity = (dedup_key or once_key) and q.s.next_seq .. ' ' .. string.sub(payload, 1, 23)
  if dedup_key and limit then
    original = read_original(q, dedup_key, q.s.next_seq)
  elseif dedup_key then
    original = claim_marker(q, dedup_key, DEDUP_WINDOW, identity)
  end
  if original then
    q.s.deduplicated = q.s.deduplicated + 1
    return 'duplicate ' .. original
  elseif limit then
    return refuse(q, limit, payload, size, group)
  elseif once_key then
    claim_marker(q, once_key, once_for, identity)
  end
  local m = new_message(q, size, group, payload)
  add(q, m, payload, delay)
  return '+' .. m.seq
end

local function load_tails(q)
  local names, tails, at = {}, {}, FIRST_ARG
  while ARGV[at] do
    local last = at + 4 * ARGV[at]
    for i = at + 3, last, 4 do
      names[#names + 1] = ARGV[i]
    end
    at = last + 1
  end
  load_groups(q, names)
  for i, name in ipairs(names) do
    tails[i] = q.group_cache[name].tail
  end
  load(q, tails)
end

return run(refuse_when_full, function(q)
  settle(q)
  if q.c.fifo then
    load_tails(q)
  end
  local at = FIRST_ARG
  while ARGV[at] do
    local count = tonumber(ARGV[at])
    local throttled = is_throttled(q, 'send', count)
    say(throttled and 'throttled' or 'ok')
    for i = at + 1, at + 4 * count, 4 do
      say(send_one(q, throttled, ARGV[i], ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]))
    end
    at = at + 1 + 4 * count
  end
  list_markers(q)
  -- Even a duplicate writes, so that WAIT covers the original too.
  q.changed = true
end)
