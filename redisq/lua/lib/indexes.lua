-- indexes: reading the sorted sets that rank messages by a time.
local base, records = require('base'), require('records')
local indexes = {}

function indexes.first_score(key)
  return tonumber(base.run('ZRANGE', key, '0', '0', 'WITHSCORES')[2] or base.NEVER)
end

-- up_to returns the first messages, at most `count`, whose score is at most `score`. It clears entries that have no message.
function indexes.up_to(q, key, score, count)
  local seqs = base.run('ZRANGEBYSCORE', key, '-inf', score, 'LIMIT', '0', '' .. count)
  local found = records.load_all(q, seqs)
  for _, seq in ipairs(#found < #seqs and seqs or {}) do
    if not q.messages[seq] then
      base.write('ZREM', key, seq)
    end
  end
  return found, #seqs
end

-- take_due is up_to, paid for from the queue's budget.
function indexes.take_due(q, key, score)
  if q.budget <= 0 then
    return {}
  end
  local found, read = indexes.up_to(q, key, score, math.min(q.budget, base.SLICE))
  q.budget = q.budget - read
  return found
end

return indexes
