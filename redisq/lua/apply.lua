-- apply: run a list of operations on each of a list of queues. Each operation is a module in
-- operations/: a function of the queue, and of where its arguments start and end in ARGV.
-- KEYS   for each queue its own (see lib/queue.lua), then those that its operations take
-- ARGV   after the common ones (see lib/base.lua), for each queue: the version of its definition,
--        the client's ID and call number, the rules, its staged bodies (see lib/staging.lua; empty for none),
--        and its numbers of keys and of operations;
--        then for each operation its name, its number of arguments, and those
-- Reply  a list for each queue that the call got to; the client sends the rest again.
--        "ok", the three numbers of lib/commit.lua, the operations' lines joined by newlines,
--        then the payload of each message that a line shows
--        | "no_queue" | "needs_repair" | "outdated" | "superseded", none of which changes the queue
--        | "failed", and an error that concerns this queue alone
local base, queue, reply, commit = require('base'), require('queue'), require('reply'), require('commit')
local ARGV, tonumber = ARGV, tonumber
local HEADER = 7
-- A call turns to no further queue once it has read this many records.
local MOST_RECORDS = 600

-- A client numbers its calls, and the queue keeps the reply to its last one. So a call that is
-- repeated after a lost reply gets the same lines, and does nothing.
local function run(q, at, operations, client, number, cached)
  local lines = cached
  if cached then
    q.changed, q.parked_some = true, queue.state(q).parked > 0
    q.overflowed = q.parked_some and (q.rules.drops_head or q.rules.dead_letters_refused)
    if q.staged ~= '' and not string.find('\n' .. cached, '\nunstaged', 1, true) then
      -- Were the payloads sent again too, against the rule, they must not pass for abandoned ones.
      require('staging').adopt(q)
    end
    for seq in string.gmatch('\n' .. cached, '\n(%d%d%d%d%d%d%d%d%d%d%d%d%d) ') do
      local place = #q.shown + 1
      q.shown[place], q.unread[place], q.payloads[place] = seq, seq, false
    end
  else
    for _ = 1, operations do
      local name, last = ARGV[at], at + 1 + ARGV[at + 1]
      require(name)(q, at + 2, last)
      at = last + 1
    end
    lines = table.concat(q.lines, '\n')
  end
  local payloads = reply.shown_payloads(q)
  local available, tick, flags = commit(q, not q.repeatable and client, number, lines)
  return { 'ok', available, tick, flags, lines, unpack(payloads) }
end

local unwanted = {}

-- open returns the queue or a status; and the cached lines if the call is a repeat.
local function open(first_key, version, client, number, rules)
  local q, status = queue.open(first_key, rules, client)
  if not q then
    return nil, status
  end
  local last_number = string.match(q.cached_reply or '', '^%d+')
  if last_number == number then
    return q, nil, string.match(q.cached_reply, '^%d+ %d+ (.*)')
  elseif last_number and tonumber(last_number) > tonumber(number) then
    return nil, 'superseded'
  elseif q.version ~= version then
    return nil, 'outdated'
  end
  return q
end

local function serve(first_key, at, operations)
  local version, client, number, rules, staged = unpack(ARGV, at, at + 4)
  local q, status, cached = open(first_key, version, client, number, rules)
  if not q then
    -- Its bodies are discarded last, since the first write decides what a full Redis allows.
    unwanted[#unwanted + 1] = staged ~= '' and { first_key = first_key, staged = staged } or nil
    return { status }
  end
  base.check_memory(q.keys.queue, q.version)
  q.staged = staged
  local ran, result = pcall(run, q, at + HEADER, operations, client, number, cached)
  if ran then
    return result
  end
  base.discard_writes()
  return result == 'needs_repair' and { result } or { 'failed', type(result) == 'table' and result.err or tostring(result) }
end

local replies, first_key, at = {}, 1, base.FIRST_ARG
while ARGV[at] and base.records_read < MOST_RECORDS and base.bytes_left > 0 do
  local keys, operations = tonumber(ARGV[at + 5]), tonumber(ARGV[at + 6])
  replies[#replies + 1] = serve(first_key, at, operations)
  first_key, at = first_key + keys, at + HEADER
  for _ = 1, operations do
    at = at + 2 + ARGV[at + 1]
  end
end
for _, part in ipairs(unwanted) do
  require('staging').discard(queue.new(part.first_key), part.staged)
end
return replies
