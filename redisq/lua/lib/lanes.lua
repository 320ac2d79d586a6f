-- lanes: who goes next on a queue with priorities, fairness or limits for each group.
--
-- A lane is the ready messages of one group, in the order in which they go: on a standard queue
-- the higher priority first and then the older, on a FIFO queue as they were sent. A standard queue
-- with nothing but priorities has one lane for all. The sorted set `heads` holds the lanes that may
-- be served now, by the priority of their first message, and then by turn or age.
--
-- A standard queue keeps all its lanes in the sorted set `lanes`, as members that sort by group, band
-- and number. A FIFO queue has them already (see groups.lua). states.lua reports each change here,
-- and refresh then brings `heads` up to date for the lanes that changed.
local base, records, group_limits = require('base'), require('records'), require('group_limits')
local run, write, sub, lanes = base.run, base.write, string.sub, {}
local AFTER_GROUP, PAST_GROUP = group_limits.AFTER_GROUP, group_limits.PAST_GROUP

local function priority_of(q, m)
  local most = q.rules.schedule.max_priority
  return most > 0 and math.min(most, tonumber(string.match(m.extra, ';p(%d+)') or 0)) or 0
end

-- band is three digits that sort a higher priority first. With 13 more they make a score that is still exact.
function lanes.band(q, m)
  local priority = priority_of(q, m)
  return priority == 0 and '355' or '' .. 355 - priority
end

-- eviction_scores rank messages in the sorted set `returned`: the oldest of the lowest priority first.
function lanes.eviction_scores(q, messages)
  local scores = {}
  for i, m in ipairs(messages) do
    local priority = priority_of(q, m)
    scores[i] = priority == 0 and m.seq or priority .. m.seq
  end
  return scores
end

local function lane_of(q, m)
  return q.rules.schedule.by_group and m.group or ''
end

-- mark notes a lane for refresh. Lanes keep the order in which they were marked, or last served.
function lanes.mark(q, lane, served)
  local changed = q.changed_lanes or { order = {}, place = {}, served = {} }
  q.changed_lanes = changed
  if served or not changed.place[lane] then
    changed.order[#changed.order + 1] = lane
    changed.place[lane], changed.served[lane] = #changed.order, served
  end
end

function lanes.leave(q, messages)
  for _, m in ipairs(messages) do
    if m.state == 'i' then
      group_limits.track(q, m, 'ZREM')
    elseif m.state == 'r' and not q.rules.fifo then
      write('ZREM', q.keys.lanes, lane_of(q, m) .. AFTER_GROUP .. lanes.band(q, m) .. m.seq)
    end
    if records.is_ready(m) or m.state and q.rules.schedule.limits_groups then
      lanes.mark(q, lane_of(q, m))
    end
  end
end

function lanes.enter(q, messages, state)
  for _, m in ipairs(messages) do
    if state == 'i' then
      group_limits.track(q, m, 'ZADD')
    elseif state == 'r' and not q.rules.fifo then
      write('ZADD', q.keys.lanes, '0', lane_of(q, m) .. AFTER_GROUP .. lanes.band(q, m) .. m.seq)
    end
    if state == 'r' or state == 'i' and q.rules.schedule.limits_groups then
      lanes.mark(q, lane_of(q, m))
    end
  end
end

-- served uses up the turns of the lanes from which a receive has just taken these messages.
function lanes.served(q, messages)
  for _, m in ipairs(messages) do
    lanes.mark(q, lane_of(q, m), true)
  end
end

-- front returns the first members of a standard queue's lane. Each ends with a band and a number.
function lanes.front(q, lane, count)
  return run('ZRANGEBYLEX', q.keys.lanes, '[' .. lane .. AFTER_GROUP, '(' .. lane .. PAST_GROUP, 'LIMIT', '0', '' .. count)
end

local function add(list, score, member)
  list[#list + 1] = score
  list[#list + 1] = member
end

-- A fair lane that was served, or is new, goes last in its band. Any other keeps its turn, though its band may change.
local function place_standard(q, lane, served, updates)
  local n, schedule, first = q.counters, q.rules.schedule, lanes.front(q, lane, 1)[1]
  local open = first
  if schedule.limits_groups then
    open = group_limits.save(q, lane, first)
  end
  if not open then
    updates.closed[#updates.closed + 1] = lane
  elseif not schedule.fair then
    add(updates.set, sub(first, -16), lane)
  else
    n.turn = n.turn + 1
    add(served and updates.set or updates.at_most, sub(first, -16, -14) .. 1e12 + n.turn, lane)
    if not served and schedule.max_priority > 0 then
      add(updates.at_least, sub(first, -16, -14) .. '0000000000000', lane)
    end
  end
end

-- groups.lua keeps a FIFO queue's heads, but knows nothing of limits.
local function place_fifo(q, lane, updates)
  local first = records.get(q, require('groups').load(q, { { group = lane } })[lane].head)
  if group_limits.save(q, lane, first and records.is_ready(first)) then
    add(updates.if_absent, lanes.band(q, first) .. base.now_text .. '.5', first.seq)
  elseif first then
    updates.closed[#updates.closed + 1] = first.seq
  end
end

function lanes.refresh(q)
  local changed, fifo, heads = q.changed_lanes, q.rules.fifo, q.keys.heads
  q.changed_lanes = nil
  if not changed or fifo and not q.rules.schedule.limits_groups then
    return
  end
  local updates = { closed = {}, set = {}, at_most = {}, at_least = {}, if_absent = {} }
  for place, lane in ipairs(changed.order) do
    if changed.place[lane] == place and fifo then
      place_fifo(q, lane, updates)
    elseif changed.place[lane] == place then
      place_standard(q, lane, changed.served[lane], updates)
    end
  end
  if updates.closed[1] then
    run('ZREM', heads, unpack(updates.closed))
  end
  for _, update in ipairs({ { 'CH', updates.set }, { 'LT', updates.at_most }, { 'GT', updates.at_least }, { 'NX', updates.if_absent } }) do
    if update[2][1] then
      run('ZADD', heads, update[1], unpack(update[2]))
    end
  end
  q.counters.heads = run('ZCOUNT', heads, '-inf', '+inf')
end

-- end_timers reopens the lanes whose rate allows it again, and returns when the next one does.
function lanes.end_timers(q)
  for _, group in ipairs(group_limits.take_due(q)) do
    lanes.mark(q, group)
  end
  lanes.refresh(q)
  return require('indexes').first_score(q.keys.group_timers)
end

return lanes
