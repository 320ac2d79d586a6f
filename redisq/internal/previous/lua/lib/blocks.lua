-- blocks: which runs of 100 sequence numbers still hold messages. This lets a
-- scan in send order skip any gap, for a hundredth of an index entry a message.
-- The open block, which takes the next message, is counted in the queue's state and
-- not in the index, so that a queue whose consumers keep up never writes to that.
--@include record
local function count_in_block(q, seq, change)
  local block = string.sub(seq, 1, -3)
  q.block_changes[block] = (q.block_changes[block] or 0) + change
end

local function save_blocks(q)
  save_block_changes(q.s, q.blocks, q.block_sizes, q.block_changes)
  q.block_changes = {}
end

-- scan returns the messages among the next `width` numbers in use from `from`
-- on, and where to go on; nil at the end.
local function scan(q, from, width)
  save_blocks(q)
  local block = direct('ZRANGEBYSCORE', q.blocks, floor(from / 100), '+inf', 'LIMIT', '0', '1')[1]
  if not block and q.s.open_size > 0 then
    block = q.s.open_block
  end
  if not block or from >= q.s.next_seq then
    return nil
  end
  from = max(from, block * 100)
  local to = min(from + width, block * 100 + 100, q.s.next_seq)
  local seqs, found = {}, {}
  for seq = from, to - 1 do
    seqs[#seqs + 1] = '' .. seq
  end
  load(q, seqs)
  for _, seq in ipairs(seqs) do
    found[#found + 1] = q.cache[seq] or nil
  end
  return found, to
end

-- first_message returns the undeleted message that arrived first, if any.
local function first_message(q, width)
  local s = q.s
  local m = q.cache['' .. s.oldest]
  -- Two blocks are enough: the rest of this one, and the next in use.
  for _ = 0, 200, width do
    if m or s.live == 0 then
      break
    end
    local found, to = scan(q, s.oldest, width)
    if not found then
      break
    end
    m = found[1]
    s.oldest = m and tonumber(m.seq) or to
  end
  return m
end
