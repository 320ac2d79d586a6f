-- send: store the messages of a list of requests.
-- KEYS   the marker keys that the messages ask for, in order
-- ARGV   for each request its number of messages, and "1" if any has a staged body; then for each
--        message its payload, body size, group, the record's extra fields, and
--        options: empty, "d" to deduplicate, or "delay_ms d once_ms" with any part empty
-- Lines  for each request "throttled", "out_of_memory", "unstaged", or "ok" and a line a message:
--        "+seq" | "duplicate seq tag" | "refused limit value"
-- Cost   O(messages)
local base, queue, arrivals = require('base'), require('queue'), require('arrivals')
local ARGV, new_message, add = ARGV, arrivals.new_message, arrivals.add
local DEDUP_WINDOW = '300000'

local function drop_body(q, extra)
  local id = require('records').body_id({ extra = extra })
  if id then
    base.write('HDEL', q.keys.bodies, id)
  end
end

local function refuse(q, limit, payload, size, group, extra)
  local s = queue.state(q)
  s.rejected = s.rejected + 1
  if q.rules.dead_letters_refused and string.find(limit, '^max%-length') then
    local refused = { new_message(q, size, group, extra, payload) }
    base.run('HSET', q.keys.payloads, refused[1].seq, payload)
    require('states').index(q, refused)
    require('parking').park(q, refused, 'j')
  else
    drop_body(q, extra)
  end
  return 'refused ' .. limit
end

-- original_of returns the marker of an earlier message that this one repeats. If there is none,
-- and this one is to be stored, it becomes the original for later ones.
local function original_of(q, m, payload, stores, dedup_key, once_key, once_for)
  local markers, seq = require('markers'), q.counters.next_seq - 1
  local original, ends = nil, nil
  if once_key then
    original, ends = markers.read_original(q, once_key, seq)
  end
  if original then
    if base.now + once_for > ends then
      markers.set(q, once_key, once_for, original, true)
    end
    return original
  end
  local identity = m.seq .. ' ' .. string.sub(payload, 1, 23)
  if dedup_key and stores then
    original = markers.set(q, dedup_key, DEDUP_WINDOW, identity)
  elseif dedup_key then
    original = markers.read_original(q, dedup_key, seq)
  end
  if original then
    q.counters.deduplicated = q.counters.deduplicated + 1
  elseif once_key and stores then
    markers.set(q, once_key, once_for, identity)
  end
  return original
end

-- read_options takes the marker keys too, so it must see the messages of a refused request as well.
local function read_options(q, options)
  if options == 'd' then
    return q.rules.delay, queue.take_key(q)
  end
  local delay, dedup, once_for = string.match(options, '^(%S*) (%S*) (.*)')
  local dedup_key = dedup ~= '' and queue.take_key(q)
  return delay ~= '' and tonumber(delay) or q.rules.delay, dedup_key, once_for ~= '' and queue.take_key(q), once_for
end

local function send(q, payload, size, group, extra, delay, dedup_key, once_key, once_for)
  local n = q.counters
  local limit, last_arrival = q.rules.refuses and require('room').refusal(q, size, delay), n.last_arrival
  local m = new_message(q, size, group, extra, payload)
  local original = (dedup_key or once_key) and original_of(q, m, payload, not limit, dedup_key, once_key, once_for)
  if original or limit then
    n.next_seq, n.last_arrival = n.next_seq - 1, last_arrival
    if not original then
      return refuse(q, limit, payload, size, group, extra)
    end
    drop_body(q, extra)
    return 'duplicate ' .. original
  end
  add(q, m, payload, delay)
  return '+' .. m.seq
end

return function(q, first, last)
  local lines, rules, at = q.lines, q.rules, first
  if not base.out_of_memory then
    queue.catch_up(q)
    -- Even a duplicate writes, so that WAIT covers the original too.
    q.changed = true
  end
  local has_bodies = q.staged ~= '' and require('staging').adopt(q)
  q.tick_by = q.staged ~= '' and not has_bodies and base.now or nil
  while at <= last do
    local count, needs_bodies = ARGV[at] + 0, ARGV[at + 1] == '1'
    local refusal = base.out_of_memory and 'out_of_memory' or needs_bodies and not has_bodies and 'unstaged'
      or rules.calls_per_second < base.NEVER and require('throttle')(q, 'send', count) and 'throttled'
    lines[#lines + 1] = refusal or 'ok'
    for entry = at + 2, at + 1 + 5 * count, 5 do
      local payload, size, group, extra, options = ARGV[entry], ARGV[entry + 1], ARGV[entry + 2], ARGV[entry + 3], ARGV[entry + 4]
      local delay, dedup_key, once_key, once_for = rules.delay, nil, nil, nil
      if options ~= '' then
        delay, dedup_key, once_key, once_for = read_options(q, options)
      end
      if refusal then
        drop_body(q, extra)
      else
        lines[#lines + 1] = send(q, payload, size, group, extra, delay, dedup_key, once_key, once_for)
      end
    end
    at = at + 2 + 5 * count
  end
  arrivals.store(q)
end
