-- move_in: the first half of a move between Cluster slots. A marker for each message
-- makes it safe for another gateway to run again.
-- KEYS   the target's, then a marker key for each message
-- ARGV   "1" if the source is FIFO; then an arrival (lib/moves.lua) for each message
-- Lines  an outcome for each message
-- Cost   O(messages log n). It runs when Redis is full, so that consumers are not blocked.
--@include moves
--@include markers
local REMEMBER = '900000'

return run(run_when_full, function(q)
  settle(q)
  local key = QUEUE_KEYS
  for at = FIRST_ARG + 1, #ARGV, ARRIVAL_ARGS do
    key = key + 1
    local outcome = read_marker(q, KEYS[key])
    if not outcome then
      outcome = arrive(q, ARGV[FIRST_ARG] == '1', at)
      if outcome == 'moved' then
        claim_marker(q, KEYS[key], REMEMBER, outcome, true)
      end
    end
    say(outcome)
  end
  list_markers(q)
  -- Even a repeat writes, so that WAIT covers the first try too.
  q.changed = true
end)
