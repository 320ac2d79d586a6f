-- receipts: requests that name received messages.
-- ARGV   for each request: what to do, its number of entries, then for each entry
--        a sequence number, a receipt and a value
-- Lines  for each request "throttled", or "ok" and a line an entry
--@include frame

-- A receipt is the time of its receive, then a nonce.
local function received_at(receipt)
  return tonumber(string.sub(receipt, 1, -9))
end

-- standing is "ok" while a receipt holds, else "gone", "stale" or "expired".
local function standing(q, m, receipt)
  if not m or m.doomed or is_expired(q, m) then
    return 'gone'
  elseif m.receipt ~= receipt then
    -- A failover can reuse a lost message's number, so a receipt older than this message was another's.
    return received_at(receipt) < tonumber(m.at) and 'gone' or 'stale'
  elseif m.state ~= 'i' or tonumber(m.due) <= now then
    return 'expired'
  end
  return 'ok'
end

-- honours_stale is whether an earlier receive's receipt may act on the message all the same.
local function honours_stale(q, m)
  return q.c.accept_stale and not q.c.fifo and m.state ~= 'p' and m.receipt ~= ''
end

local function each_receipt(q, action)
  local seqs, at = {}, FIRST_ARG
  while ARGV[at] do
    local last = at + 1 + 3 * ARGV[at + 1]
    for i = at + 2, last, 3 do
      seqs[#seqs + 1] = ARGV[i]
    end
    at = last + 1
  end
  load(q, seqs)
  at = FIRST_ARG
  while ARGV[at] do
    local verb, count = ARGV[at], tonumber(ARGV[at + 1])
    if (verb == 'delete' or verb == 'change') and is_throttled(q, verb, count) then
      say('throttled')
    else
      say('ok')
      for i = at + 2, at + 1 + 3 * count, 3 do
        local m = q.cache[ARGV[i]]
        say(action(m, standing(q, m, ARGV[i + 1]), verb, ARGV[i + 2]))
      end
    end
    at = at + 2 + 3 * count
  end
end
