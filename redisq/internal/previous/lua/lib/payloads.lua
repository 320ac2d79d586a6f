-- payloads: reading payloads within the call's budget of bytes. A record gives only its
-- body's size, and attributes may be far larger. So payloads are read a few at a time, and
-- a call overshoots its budget by at most those few.
--@include base
local PAYLOADS_PER_READ = 5
local bytes_left = SLICE_BYTES

-- read_payloads reads seqs from a hash, in order, until the budget is spent. It returns a
-- payload ('' if missing) for each one that it got to. size_of(i) is a lower bound on that one's size.
local function read_payloads(key, seqs, size_of)
  local payloads, n = {}, 0
  while n < #seqs and bytes_left > 0 do
    local last, expected = n + 1, size_of(n + 1) + 0
    while last < #seqs and last < n + PAYLOADS_PER_READ and expected < bytes_left do
      last = last + 1
      expected = expected + size_of(last)
    end
    for _, payload in ipairs(direct('HMGET', key, unpack(seqs, n + 1, last))) do
      n = n + 1
      payloads[n] = payload or ''
      bytes_left = bytes_left - #payloads[n]
    end
  end
  return payloads
end

-- read_payloads_of is read_payloads for a list of messages.
local function read_payloads_of(key, messages)
  local seqs = {}
  for i, m in ipairs(messages) do
    seqs[i] = m.seq
  end
  return read_payloads(key, seqs, function(i) return messages[i].size end)
end
