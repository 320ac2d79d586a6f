-- keep: a deleted message's way into the history (see history.lua).
--@include payloads
local function history_is_too_large(q)
  return q.s.kept_bytes > (q.c.max_rewind_bytes or NEVER)
end

-- keep_for_rewind needs each message's seq, at, size and text, and its payload.
local function keep_for_rewind(q, messages, payloads)
  local s, window, n = q.s, q.c.rewind, 0
  local bodies, entries, bytes, first = {}, {}, 0, NEVER
  for i, m in ipairs(messages) do
    if m.at + window >= now then
      n = n + 1
      bodies[2 * n - 1], entries[2 * n - 1] = m.seq, m.at
      bodies[2 * n], entries[2 * n] = payloads[i], m.seq .. ' ' .. m.text
      bytes, first = bytes + m.size, min(first, tonumber(m.at))
    end
  end
  if n == 0 then
    return
  end
  direct('HSET', q.history_payloads, unpack(bodies))
  direct('ZADD', q.history, unpack(entries))
  s.kept, s.kept_bytes = s.kept + n, s.kept_bytes + bytes
  s.expiry = history_is_too_large(q) and now or min(s.expiry, first + window + 1)
end
