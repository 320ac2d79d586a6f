-- history: deleted messages kept for rewind. A member of the sorted set is a sequence number
-- and the message's last record; its score is the arrival time.
local base, queue, records = require('base'), require('queue'), require('records')
local now, history = base.now, {}

local function is_too_large(q)
  return q.counters.history_bytes > q.rules.max_rewind_bytes
end

function history.parse(entry)
  return records.parse(string.sub(entry, 1, 13), string.sub(entry, 15))
end

-- keep copies messages that are about to be deleted, as far as the call's budget of bytes goes, and returns how many it got to.
function history.keep(q, messages)
  local n, window, payloads = q.counters, q.rules.rewind, require('payloads')(q.keys.payloads, messages)
  local bodies, entries, count, bytes, first = {}, {}, 0, 0, base.NEVER
  for i, payload in ipairs(payloads) do
    local m = messages[i]
    if m.at + window >= now then
      count = count + 1
      bodies[2 * count - 1], entries[2 * count - 1] = m.seq, m.at
      bodies[2 * count], entries[2 * count] = payload, m.seq .. ' ' .. records.format(m)
      bytes, first = bytes + m.size, math.min(first, tonumber(m.at))
      -- A payload in `bodies` is not copied. It now belongs to the history, and outlasts the message.
      m.extra = string.gsub(m.extra, ';b[^;]*', '')
    end
  end
  if count > 0 then
    base.run('HSET', q.keys.history_payloads, unpack(bodies))
    base.run('ZADD', q.keys.history, unpack(entries))
    n.history, n.history_bytes = n.history + count, n.history_bytes + bytes
    n.next_expiry = is_too_large(q) and now or math.min(n.next_expiry, first + window + 1)
  end
  return #payloads
end

-- forget leaves the message's payload in `bodies`, if it is there, to the caller.
function history.forget(q, entry, m)
  local n = q.counters
  n.bodies = n.bodies - (records.body_id(m) and 1 or 0)
  n.history, n.history_bytes = n.history - 1, n.history_bytes - m.size
  base.write('ZREM', q.keys.history, entry)
  base.write('HDEL', q.keys.history_payloads, m.seq)
end

-- trim forgets what is too old or too much, and returns when to do so again.
function history.trim(q)
  local n, s, window = q.counters, queue.state(q), q.rules.rewind
  while n.history > 0 and n.rewind_to == 0 do
    if q.budget <= 0 then
      return now
    end
    local entries = base.run('ZRANGE', q.keys.history, '0', '24')
    if #entries == 0 then
      break
    end
    q.budget = q.budget - 25
    for _, entry in ipairs(entries) do
      local m = history.parse(entry)
      if window > 0 and m.at + window >= now and not is_too_large(q) then
        return m.at + window + 1
      end
      s.history_from = math.max(s.history_from, m.at + 1)
      history.forget(q, entry, m)
      if records.body_id(m) then
        base.write('HDEL', q.keys.bodies, records.body_id(m))
      end
    end
  end
  return base.NEVER
end

-- clear leaves the work to trim when there may be payloads in `bodies`, which have to go one by one.
function history.clear(q)
  local n = q.counters
  n.rewind_to, queue.state(q).history_from = 0, 0
  if n.bodies == 0 then
    base.flush()
    redis.call('UNLINK', q.keys.history, q.keys.history_payloads)
    n.history, n.history_bytes = 0, 0
  end
end

-- earliest is the earliest time to rewind to.
function history.earliest(q)
  return math.max(now - q.rules.rewind, queue.state(q).history_from)
end

return history
