-- commit: write a queue back, and tell other gateways what they must know. The reply to the
-- client's call is cached along with it, unless `client` is false. It returns
--   how many messages, or groups, receives could now take;
--   the ms until a gateway should call tick (-1: never);
--   flags, which add up: 1 parked messages await a mover, 2 this call parked some,
--   4 it did so at the length limit, 8 the queue's keys disagree.
local base, packed, queue, records, states = require('base'), require('packed'), require('queue'), require('records'), require('states')
local now, NEVER, min, state_number = base.now, base.NEVER, math.min, queue.state_number

local function save(q, client, number, lines)
  if q.changed_lanes then
    require('lanes').refresh(q)
  end
  if q.window then
    require('ready').trim(q)
  end
  if q.new_markers then
    require('markers').list(q)
  end
  if q.groups then
    require('groups').save(q)
  end
  records.save(q)
  states.save_blocks(q)
  -- The counters and the reply go last, so that a script that fails midway has claimed nothing.
  base.flush()
  local counters = packed.pack_counters(q.counters, q.rules.format, q.stored_counters)
  local state_differs = q.state and require('state').differs(q.state, q.stored_state)
  if q.changed or state_differs or counters ~= q.stored_counters then
    local fields = client and { 'counters', counters, client, number .. ' ' .. base.now_text .. ' ' .. lines } or { 'counters', counters }
    if state_differs then
      fields[#fields + 1] = 'state'
      fields[#fields + 1] = require('state').encode(q.state)
    end
    redis.call('HSET', q.keys.queue, unpack(fields))
  end
end

local function next_tick(q, move_at, opens_at)
  local n = q.counters
  if n.rewind_to > 0 or n.reindex_from > 0 then
    return 0
  end
  local due = min(n.next_expiry, move_at < NEVER and math.max(move_at, queue.state(q).lease) or NEVER, q.tick_by or NEVER)
  if n.polls_until > now then
    due = min(due, opens_at)
  end
  -- Timeouts and delays can wait for the next call, unless someone would notice.
  if n.polls_until > now or q.rules.drops_head or n.next_deadline <= now then
    due = min(due, n.next_deadline)
  end
  if q.rules.drops_head and require('length_limit').is_exceeded(q) then
    due = min(due, queue.state(q).drop_at)
  end
  return due >= NEVER and -1 or math.ceil(math.max(0, due - now))
end

return function(q, client, number, lines)
  if q.rules.drops_head then
    require('length_limit').enforce(q)
  end
  save(q, client, number, lines)
  local n, task_at = q.counters, state_number(q, 'task_at')
  local move_at = min(state_number(q, 'parked') > 0 and require('indexes').first_score(q.keys.parked) or NEVER, task_at > 0 and task_at or NEVER)
  local opens_at = q.rules.has_limits and queue.offered(q) > 0 and require('limits').opens_at(q) or NEVER
  local available, tick = queue.available(q), next_tick(q, move_at, opens_at)
  if n.polls_until > now and (available > q.available_before or n.next_deadline < q.deadline_before or opens_at < (q.opens_before or NEVER)) then
    require('events').publish(q, 'wake ' .. available .. ' ' .. tick)
  elseif q.announce then
    -- Long work has begun. The others look in later, in case this gateway dies.
    require('events').publish(q, 'wake 0 2000')
  end
  local flags = (move_at <= now and 1 or 0) + (q.parked_some and 2 or 0) + (q.overflowed and 4 or 0)
  if q.inconsistent then
    -- Coming back at once would only find the same nothing.
    return 0, 30000, flags + 8
  end
  return available, tick, flags
end
