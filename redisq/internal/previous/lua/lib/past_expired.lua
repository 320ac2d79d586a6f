-- past_expired: the messages to deliver while a great many ahead of them have expired, and
-- their removal is still under way. This fragment is the body of a function of q.
local s = q.s

local function arrived_too_early(m)
  return m.at + q.c.retention <= now
end

-- first_unexpired halves its way to the block in which the expired messages end.
local function first_unexpired()
  local low, high = floor(s.oldest / 100), floor(s.next_seq / 100)
  while low < high do
    local middle = floor((low + high) / 2)
    local block = direct('ZRANGEBYSCORE', q.blocks, middle, '+inf', 'LIMIT', '0', '1')[1]
    local last
    for seq = block and block * 100 + 99 or 0, block and block * 100 or 1, -1 do
      last = get(q, '' .. seq)
      if last then
        break
      end
    end
    if last and is_expired(q, last) then
      low = block + 1
    else
      high = middle
    end
  end
  return low * 100
end

-- A FIFO message is as good as first in its group when all before it have expired.
local function is_deliverable(m)
  return is_ready(m) and not is_expired(q, m) and (m.prev == '' or arrived_too_early(get(q, m.prev)))
end

save_blocks(q)
-- s.unexpired_cursor lets later calls search on from where this one stops.
local from, candidates = max(first_unexpired(), s.unexpired_cursor), {}
for _ = 1, 3 do
  local found, to = scan(q, from, SLICE)
  for _, m in ipairs(found or {}) do
    candidates[#candidates + 1] = is_deliverable(m) and m or nil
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
