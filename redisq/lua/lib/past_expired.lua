-- past_expired: the messages to deliver while a great many ahead of them have expired, and
-- their removal is still under way.
local base, queue, records, blocks = require('base'), require('queue'), require('records'), require('blocks')

local function last_in_block(q, block)
  for seq = block * 100 + 99, block * 100, -1 do
    local m = records.get(q, '' .. seq)
    if m then
      return m
    end
  end
  return nil
end

-- first_unexpired halves its way to the block in which the expired messages end.
local function first_unexpired(q)
  local low, high = math.floor(queue.state(q).oldest / 100), math.floor(q.counters.next_seq / 100)
  while low < high do
    local middle = math.floor((low + high) / 2)
    local block = blocks.first_from(q, middle)
    local last = block and last_in_block(q, block)
    if last and records.is_expired(q, last) then
      low = block + 1
    else
      high = middle
    end
  end
  return low * 100
end

-- A FIFO message is as good as first in its group when all before it have expired.
local function is_deliverable(q, m)
  return records.is_ready(m) and not records.is_expired(q, m)
    and (m.prev == '' or records.get(q, m.prev).at + q.rules.retention <= base.now)
end

return function(q)
  require('states').save_blocks(q)
  local s, candidates = queue.state(q), {}
  local from = math.max(first_unexpired(q), s.unexpired_cursor)
  for _ = 1, 3 do
    local found, to = blocks.scan(q, from, base.SLICE)
    for _, m in ipairs(found or {}) do
      candidates[#candidates + 1] = is_deliverable(q, m) and m or nil
    end
    if candidates[1] then
      break
    end
    from = to or 0
    if not found then
      break
    end
  end
  s.unexpired_cursor = from
  return candidates
end
