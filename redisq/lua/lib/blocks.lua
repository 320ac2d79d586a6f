-- blocks: which runs of 100 sequence numbers still hold messages. This lets a scan in send
-- order skip any gap, for a hundredth of an index entry a message. The open block, which takes
-- the next message, is in the queue's counters and not in the index, so that a queue whose
-- consumers keep up never writes to that.
local base, queue, records, states = require('base'), require('queue'), require('records'), require('states')
local blocks = {}

-- first_from returns the first block in the index that is not before the given one.
function blocks.first_from(q, block)
  return base.run('ZRANGEBYSCORE', q.keys.blocks, '' .. block, '+inf', 'LIMIT', '0', '1')[1]
end

-- scan returns the messages among the next `width` numbers in use from `from` on, and where to go on; nil at the end.
function blocks.scan(q, from, width)
  local n = q.counters
  states.save_blocks(q)
  local block = blocks.first_from(q, math.floor(from / 100)) or n.open_size > 0 and n.open_block
  if not block or from >= n.next_seq then
    return nil
  end
  from = math.max(from, block * 100)
  local to, seqs = math.min(from + width, block * 100 + 100, n.next_seq), {}
  for seq = from, to - 1 do
    seqs[#seqs + 1] = '' .. seq
  end
  return records.load_all(q, seqs), to
end

-- oldest returns the undeleted message that arrived first, if any, and those that the same read found behind it.
function blocks.oldest(q, width)
  local s = queue.state(q)
  local found = { q.messages['' .. s.oldest] or nil }
  -- Two blocks are enough: the rest of this one, and the next in use.
  for _ = 0, 200, width do
    if found[1] or q.counters.live == 0 then
      break
    end
    local messages, to = blocks.scan(q, s.oldest, width)
    if not messages then
      break
    end
    found, s.oldest = messages, messages[1] and tonumber(messages[1].seq) or to
  end
  return found[1], found
end

return blocks
