-- receive: hand out messages for a list of requests.
-- KEYS   the marker key of each request that has an attempt ID
-- ARGV   for each request: most messages, visibility_ms (empty: the queue's), an
--        8-character nonce, and flags: w will wait, a has an attempt ID, s refuses a spent one, r is a retry
-- Lines  for each request "throttled", "spent", "refused limit value", or "ok" and a line that shows each message
-- Cost   O(messages log n), plus a slice of messages found expired or exhausted.
local base, queue, records, states = require('base'), require('queue'), require('records'), require('states')
local ready, reply = require('ready'), require('reply')
local ARGV, find, now, now_text = ARGV, string.find, base.now, base.now_text
local is_ready, is_expired, is_exhausted, attach = records.is_ready, records.is_expired, records.is_exhausted, reply.attach

-- These belong to the queue whose turn it is. `candidates` are read ahead, for several requests.
-- Messages that were chosen wait in `chosen` to be hidden together, and `places` has their lines.
local candidates, next_candidate, chosen, places, has_room

local function hide_chosen(q)
  if chosen[1] then
    states.enter(q, chosen, 'i', '')
    if q.rules.has_lanes then
      require('lanes').served(q, chosen)
    end
    local lines, line_of = q.lines, reply.line_of
    for i = 1, #chosen do
      lines[places[i]] = line_of(chosen[i])
    end
    chosen, places = {}, {}
  end
end

local function choose(q, m, deadline)
  local lines, count = q.lines, #chosen + 1
  local place = #lines + 1
  m.due, chosen[count], places[count], lines[place] = deadline, m, place, ''
  has_room = attach(q, m)
end

-- passed_over follows a candidate that left without a delivery. Its lane may have a better one than the next that was read ahead.
local function passed_over(q)
  q.budget = q.budget - 1
  if q.rules.has_lanes and not q.rules.fifo and not q.expiry_is_behind then
    next_candidate = #candidates + 1
  end
end

-- take chooses up to `wanted` messages for one request, and returns how many.
local function take(q, wanted, ahead, deadline, receipt)
  local taken, m, group_limits = 0, nil, q.rules.has_lanes and q.rules.schedule.limits_groups and require('group_limits')
  while taken < wanted and has_room and q.budget > 0 do
    if not m then
      m, next_candidate = candidates[next_candidate], next_candidate + 1
    end
    local follower = m and m.next or ''
    if not m then
      hide_chosen(q)
      candidates, next_candidate = ready.deliverable(q, ahead - taken) or {}, 1
      if not candidates[1] then
        break
      end
    elseif m.state ~= 'f' and not is_ready(m) then
      -- A run ends here; or else an index is damaged, and must not keep this loop going.
      follower, q.budget = '', q.budget - (m.prev == '' and 1 or 0)
    elseif is_expired(q, m) then
      states.remove(q, { m }, 'expired')
      passed_over(q)
    elseif m.count ~= '0' and is_exhausted(q, m) then
      -- Only a group's first message may leave it, and the rest wait until it has.
      if m.prev == '' then
        require('parking').park(q, { m }, 'm')
        passed_over(q)
      end
      follower = ''
    elseif group_limits and not group_limits.admit(q, m.group) then
      follower, q.budget = '', q.budget - (m.prev == '' and 1 or 0)
      require('lanes').mark(q, m.group)
    else
      m.count, m.receipt = m.count == '0' and '1' or '' .. m.count + 1, receipt
      if m.first == '' then
        m.first = now_text
      end
      choose(q, m, deadline)
      taken = taken + 1
    end
    -- A FIFO receive goes on through the group's run of ready messages.
    m = nil
    if follower ~= '' and taken < wanted then
      m = records.get(q, follower)
    end
  end
  q.counters.received = q.counters.received + taken
  return taken
end

-- serve answers one request. `ahead` is how many candidates are worth reading at once.
local function serve(q, wanted, ahead, deadline, receipt, flags)
  local n, rules, lines = q.counters, q.rules, q.lines
  local attempt_key = rules.fifo and find(flags, 'a', 1, true) and queue.take_key(q)
  if rules.calls_per_second < base.NEVER and not find(flags, 'r', 1, true) and require('throttle')(q, 'receive', 1) then
    lines[#lines + 1] = 'throttled'
    return
  end
  lines[#lines + 1] = 'ok'
  local limits = rules.has_limits and require('limits')
  if attempt_key and not (limits and limits.is_paused(q)) then
    hide_chosen(q)
    local earlier, spent = require('attempts').messages(q, attempt_key)
    if spent and find(flags, 's', 1, true) then
      lines[#lines] = 'spent'
      return
    end
    for _, m in ipairs(earlier) do
      choose(q, m, deadline)
    end
    if earlier[1] then
      return hide_chosen(q)
    end
  end
  local room, taken = rules.max_in_flight - n.in_flight - #chosen, 0
  local allowed = limits and math.min(wanted, limits.room(q, #chosen)) or wanted
  if room <= 0 and allowed > 0 then
    lines[#lines] = 'refused max-in-flight ' .. rules.max_in_flight
  elseif n.rewind_to == 0 then
    taken = take(q, room < allowed and room or allowed, ahead, deadline, receipt)
  end
  if limits then
    limits.count_deliveries(q, taken)
  end
  if taken > 0 and attempt_key then
    require('attempts').remember(q, attempt_key, receipt, taken)
  elseif taken == 0 and find(flags, 'w', 1, true) then
    require('events').expect_polls(q)
  end
end

return function(q, first, last)
  queue.catch_up(q)
  local fifo, demand, usual_deadline = q.rules.fifo, 0, '' .. now + q.rules.visibility
  candidates = q.expiry_is_behind and q.counters.rewind_to == 0 and require('past_expired')(q) or {}
  next_candidate, chosen, places, has_room = 1, base.list(), base.list(), base.bytes_left > 0
  for at = first, last, 4 do
    demand = demand + ARGV[at]
  end
  for at = first, last, 4 do
    local wanted, visibility, nonce, flags = ARGV[at] + 0, ARGV[at + 1], ARGV[at + 2], ARGV[at + 3]
    -- One FIFO group may fill a whole request, so fewer groups are read ahead.
    local ahead = fifo and (last - at - 3) / 4 + wanted or demand
    serve(q, wanted, ahead, visibility == '' and usual_deadline or '' .. now + visibility, now_text .. nonce, flags)
    demand = demand - wanted
  end
  hide_chosen(q)
  if not q.shown[1] and not q.changed and queue.available(q) > 0 then
    -- Messages are counted, and none was found.
    q.inconsistent = require('mismatches')(q)[1] ~= nil
  end
end
