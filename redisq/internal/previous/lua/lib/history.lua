-- history: deleted messages kept for rewind. A member of the set is a sequence
-- number and the message's last record; its score is the arrival time.
--@include states
--@include keep
local function parse_history(entry)
  return parse(string.sub(entry, 1, 13), string.sub(entry, 15))
end

local function forget(q, entry, m)
  q.s.kept, q.s.kept_bytes = q.s.kept - 1, q.s.kept_bytes - m.size
  write('ZREM', q.history, entry)
  write('HDEL', q.history_payloads, m.seq)
end

local function clear_history(q)
  local s = q.s
  flush()
  call('UNLINK', q.history, q.history_payloads)
  s.kept, s.kept_bytes, s.rewind_to, s.history_from = 0, 0, 0, 0
end
