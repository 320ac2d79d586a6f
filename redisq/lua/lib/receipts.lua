-- receipts: requests that name received messages.
-- ARGV   for each request: a verb and its number of entries; then for each entry a sequence
--        number, a receipt, and whatever else makes up the operation's `width`
-- Lines  for each request "throttled", or "ok" and a line an entry
local base, records = require('base'), require('records')
local ARGV, now, is_expired = ARGV, base.now, records.is_expired

-- A receipt is the time of its receive, then a nonce.
local function received_at(receipt)
  return tonumber(string.sub(receipt, 1, -9))
end

-- status_of is "ok" while a receipt holds, else "gone", "stale" or "expired".
local function status_of(q, m, receipt)
  if not m or is_expired(q, m) then
    return 'gone'
  elseif m.receipt ~= receipt then
    -- A failover can reuse a lost message's number, so a receipt older than this message was another's.
    return received_at(receipt) < tonumber(m.at) and 'gone' or 'stale'
  elseif m.state ~= 'i' or m.due + 0 <= now then
    return 'expired'
  end
  return 'ok'
end

-- honours_stale is whether an earlier receive's receipt may act on the message all the same.
local function honours_stale(q, m)
  return q.rules.accepts_stale and m.state ~= 'p' and m.receipt ~= ''
end

-- each answers every entry with action(q, message, status, verb, the argument after the receipt).
local function each(q, first, last, width, action)
  local seqs, count, at = base.list(), 0, first
  while at <= last do
    local next_request = at + 2 + width * ARGV[at + 1]
    for entry = at + 2, next_request - 1, width do
      count = count + 1
      seqs[count] = ARGV[entry]
    end
    at = next_request
  end
  records.load(q, seqs)
  local lines, messages, capped = q.lines, q.messages, q.rules.calls_per_second < base.NEVER
  at = first
  while at <= last do
    local verb, entries = ARGV[at], ARGV[at + 1] + 0
    local throttled = capped and (verb == 'delete' or verb == 'change') and require('throttle')(q, verb, entries)
    lines[#lines + 1] = throttled and 'throttled' or 'ok'
    for entry = at + 2, throttled and 0 or at + 1 + width * entries, width do
      local m, receipt, value = messages[ARGV[entry]], ARGV[entry + 1], ARGV[entry + 2]
      lines[#lines + 1] = action(q, m, status_of(q, m, receipt), verb, value)
    end
    at = at + 2 + width * entries
  end
end

return { received_at = received_at, honours_stale = honours_stale, each = each }
