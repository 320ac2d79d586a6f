-- receive: hand out messages for a list of requests.
-- KEYS   the queue's, then the marker key of each request that has an attempt ID
-- ARGV   for each request: most messages, visibility_ms (empty: the queue's), an
--        8-character nonce, and flags: w will wait, a has an attempt ID, r is a retry
-- Lines  for each request "throttled", "refused limit value", or "ok" and a shown line a message
-- Cost   O(messages log n), plus a slice of messages found expired or used up.
--@include frame
--@include settle
--@include markers
--@include available
--@include mismatches
local ATTEMPT_WINDOW = '300000'

local function past_expired(q)
--@include past_expired
end

-- repeat_attempt hides the messages of an earlier attempt again, if none was touched.
local function repeat_attempt(q, key, deadline)
  local receipt, list = string.match(read_marker(q, key) or '', '^([^ ]+) (.*)')
  local messages = {}
  for seq in string.gmatch(list or '', '%d+') do
    local m = get(q, seq)
    if not m or m.state ~= 'i' or m.receipt ~= receipt or m.note == 'o' or tonumber(m.due) <= now then
      return false
    end
    messages[#messages + 1] = m
  end
  for _, m in ipairs(messages) do
    enter(q, m, 'i', deadline, '')
    show(m)
  end
  return #messages > 0
end

local function take(q, wanted, ahead, deadline, receipt)
  local taken, m = 0, nil
  while taken < wanted and q.budget > 0 and can_show_more(q) do
    m = m or next_available(q, ahead)
    if not m then
      break
    end
    local follower = m.next
    if is_expired(q, m) then
      remove(q, m, 'expired')
      q.budget = q.budget - 1
    elseif is_used_up(q, m) then
      -- Only a group's first message may leave it, and the rest wait until it has.
      if m.prev == '' then
        park(q, m, 'm')
        q.budget = q.budget - 1
      end
      follower = ''
    else
      m.count, m.receipt = '' .. m.count + 1, receipt
      if m.first == '' then
        m.first = now_text
      end
      enter(q, m, 'i', deadline, '')
      show(m)
      taken = taken + 1
    end
    -- A FIFO receive goes on through the group's run of ready messages.
    m = nil
    if follower ~= '' and taken < wanted and is_ready(get(q, follower)) then
      m = q.cache[follower]
    end
  end
  q.s.received = q.s.received + taken
  return taken
end

return run(run_when_full, function(q)
  settle(q)
  local s, c, next_key, demand = q.s, q.c, QUEUE_KEYS, 0
  if q.expiry_is_behind and s.rewind_to == 0 then
    q.candidates, q.candidate = past_expired(q), 1
  end
  local usual_deadline = '' .. now + c.visibility
  for at = FIRST_ARG, #ARGV, 4 do
    demand = demand + ARGV[at]
  end
  for at = FIRST_ARG, #ARGV, 4 do
    local wanted, flags, attempt_key = tonumber(ARGV[at]), ARGV[at + 3], nil
    local deadline = ARGV[at + 1] == '' and usual_deadline or '' .. now + ARGV[at + 1]
    local room = (c.max_in_flight or NEVER) - s.in_flight
    if string.find(flags, 'a', 1, true) then
      next_key = next_key + 1
      attempt_key = KEYS[next_key]
    end
    say('ok')
    if not string.find(flags, 'r', 1, true) and is_throttled(q, 'receive', 1) then
      lines[#lines] = 'throttled'
    elseif not (attempt_key and repeat_attempt(q, attempt_key, deadline)) then
      local receipt, taken = now_text .. ARGV[at + 2], 0
      if room <= 0 then
        lines[#lines] = 'refused max-in-flight ' .. c.max_in_flight
      elseif s.rewind_to == 0 then
        -- One FIFO group may fill a whole request, so fewer heads are read ahead.
        taken = take(q, min(wanted, room), c.fifo and floor((#ARGV - at) / 4) + wanted or demand, deadline, receipt)
      end
      if taken > 0 and attempt_key then
        claim_marker(q, attempt_key, ATTEMPT_WINDOW, receipt .. ' ' .. concat(shown, ' ', #shown - taken + 1), true)
      elseif taken == 0 and string.find(flags, 'w', 1, true) then
        expect_waiters(q.s)
      end
    end
    demand = demand - wanted
  end
  list_markers(q)
  if #shown == 0 and not q.changed and available(q) > 0 then
    -- Messages are counted, and none was found.
    q.inconsistent = mismatches(q)[1] ~= nil
  end
end)
