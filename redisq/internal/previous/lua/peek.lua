-- peek: show a slice of messages in send order, leaving them as they are.
-- KEYS   the queue's
-- ARGV   first sequence number, most messages, state letters to match, group (empty:
--        any), and optionally the three values that lib/find.lua takes, to show that message alone
-- Lines  the shown messages, then "next seq" (0 at the end)
-- Cost   O(slice)
--@include frame
--@include settle
--@include find
local from, limit = tonumber(ARGV[FIRST_ARG]), tonumber(ARGV[FIRST_ARG + 1])
local states, group = ARGV[FIRST_ARG + 2], ARGV[FIRST_ARG + 3]
local SMALL_INDEX = 500

-- from_indexes finds a few hidden messages without searching the whole backlog.
local function from_indexes(q, keys)
  local seqs, found = {}, {}
  for _, key in ipairs(keys) do
    for _, seq in ipairs(direct('ZRANGE', key, '0', '-1')) do
      seqs[#seqs + 1] = tonumber(seq) >= from and seq or nil
    end
  end
  table.sort(seqs)
  for i = 1, min(#seqs, SLICE) do
    found[#found + 1] = get(q, seqs[i]) or nil
  end
  return found, seqs[SLICE + 1]
end

local function candidates(q)
  local s = q.s
  if ARGV[FIRST_ARG + 4] then
    return { find(q, ARGV[FIRST_ARG + 4], ARGV[FIRST_ARG + 5], ARGV[FIRST_ARG + 6]) or nil }
  elseif states == 'dh' and s.delayed <= SMALL_INDEX then
    return from_indexes(q, { q.delayed, q.held })
  elseif states == 'ip' and s.in_flight + s.parked <= SMALL_INDEX then
    return from_indexes(q, { q.in_flight, q.parked })
  end
  return scan(q, from, SLICE)
end

return run(run_when_full, function(q)
  q.repeatable = true
  settle(q)
  local found, resume = candidates(q)
  for _, m in ipairs(found or {}) do
    if string.find(states, m.state, 1, true) and (group == '' or group == m.group) and not is_expired(q, m) then
      if #shown == limit or not can_show_more(q) then
        resume = m.seq
        break
      end
      show(m)
    end
  end
  say('next ' .. (resume and tonumber(resume) < q.s.next_seq and resume or 0))
end)
