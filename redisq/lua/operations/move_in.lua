-- move_in: the first half of a move between Cluster slots. A marker for each message
-- makes it safe for another gateway to run again.
-- KEYS   a marker key for each message
-- ARGV   "1" if the source is FIFO; then the five values of an arrival (lib/moves.lua) for each message
-- Lines  an outcome for each message
-- Cost   O(messages log n). It runs when Redis is full, so that consumers are not blocked.
local queue, markers, moves = require('queue'), require('markers'), require('moves')
local REMEMBER = '900000'

return function(q, first, last)
  local fifo, moved = ARGV[first] == '1', {}
  queue.catch_up(q)
  for at = first + 1, last, moves.ARRIVAL_ARGS do
    local key = queue.take_key(q)
    local outcome = markers.read(q, key)
    if not outcome then
      outcome = moves.arrive(q, fifo, unpack(ARGV, at, at + moves.ARRIVAL_ARGS - 1))
      moved[#moved + 1] = outcome == 'moved' and key or nil
    end
    require('reply').say(q, outcome)
  end
  require('arrivals').store(q)
  for _, key in ipairs(moved) do
    markers.set(q, key, REMEMBER, 'moved', true)
  end
  -- Even a repeat writes, so that WAIT covers the first try too.
  q.changed = true
end
