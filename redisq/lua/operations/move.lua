-- move: take parked messages out of this queue and into another, atomically.
-- KEYS   the target's
-- ARGV   the target's name, version and rules; then for each message its sequence number,
--        its token, and the five values of an arrival (lib/moves.lua)
-- Lines  "outdated" if the target's version is, and nothing was done
-- Cost   O(messages log n). It runs when Redis is full, as it frees what it takes.
local queue, moves, parking, arrivals = require('queue'), require('moves'), require('parking'), require('arrivals')

return function(q, first, last)
  local name, version, rules = unpack(ARGV, first, first + 2)
  local target, status = q, nil
  if KEYS[q.next_key] ~= q.keys.queue then
    target, status = queue.open(q.next_key, rules, '')
  end
  if target and target ~= q and target.version ~= version then
    return require('reply').say(q, 'outdated')
  elseif target then
    queue.catch_up(target)
  end
  local departures = {}
  for at = first + 3, last, 2 + moves.ARRIVAL_ARGS do
    local seq, token, payload, size, group, past, extra = unpack(ARGV, at, at + 1 + moves.ARRIVAL_ARGS)
    local m = parking.find(q, seq, token)
    if m then
      local outcome = target and moves.arrive(target, q.rules.fifo, payload, size, group, past, extra)
      departures[#departures + 1] = { message = m, outcome = outcome or status == 'no_queue' and status or 'unreachable' }
    end
  end
  -- The target is written first, so that a script that fails midway has lost nothing.
  if target then
    arrivals.store(target)
  end
  if target and target ~= q then
    require('commit')(target, false)
  end
  for _, departure in ipairs(departures) do
    moves.depart(q, departure.message, departure.outcome, name)
  end
  require('tasks').save(q)
end
