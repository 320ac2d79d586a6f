-- next_in_lanes: about n of the messages that go next on a standard queue with lanes, in that order.
local base, records, lanes = require('base'), require('records'), require('lanes')
local sub = string.sub

local function room_of(q, lane, most)
  return q.rules.schedule.limits_groups and require('group_limits').room(q, lane, most) or most
end

-- in_turns takes one from each lane of the highest band, round after round.
local function in_turns(q, open, depth)
  local fronts, band, seqs = {}, nil, {}
  for i, lane in ipairs(open) do
    local front = lanes.front(q, lane, room_of(q, lane, depth))
    band = band or front[1] and sub(front[1], -16, -14)
    if front[1] and sub(front[1], -16, -14) ~= band then
      break
    end
    fronts[i] = front
  end
  for round = 1, depth do
    for _, front in ipairs(fronts) do
      if front[round] and sub(front[round], -16, -14) == band then
        seqs[#seqs + 1] = sub(front[round], -13)
      end
    end
  end
  return seqs
end

-- by_age merges the lanes, as far as none of them has a better message that was not read.
local function by_age(q, open, depth)
  local ranks, unread, seqs = {}, nil, {}
  for _, lane in ipairs(open) do
    for i, member in ipairs(lanes.front(q, lane, room_of(q, lane, depth + 1))) do
      local rank = sub(member, -16)
      if i <= depth then
        ranks[#ranks + 1] = rank
      elseif not unread or rank < unread then
        unread = rank
      end
    end
  end
  if open[2] then
    table.sort(ranks)
  end
  for i, rank in ipairs(ranks) do
    seqs[i] = (not unread or rank < unread) and sub(rank, -13) or nil
  end
  return seqs
end

return function(q, n)
  local open = base.run('ZRANGE', q.keys.heads, '0', '' .. n - 1)
  local seqs = open[1] and (q.rules.schedule.fair and in_turns or by_age)(q, open, math.ceil(n / #open)) or {}
  -- Lanes that were not read may come before any that is beyond the first n.
  local found = records.load_all(q, { unpack(seqs, 1, math.min(n, #seqs)) })
  if not found[1] then
    -- These lanes are out of date, as after a change of the rules.
    q.budget = q.budget - 1
    for _, lane in ipairs(open) do
      lanes.mark(q, lane)
    end
  end
  return found
end
