-- move: take parked messages out of one queue and into another, atomically.
-- KEYS   the source's, then the target's
-- ARGV   the target's name; then for each message its sequence number, its token, and an arrival (lib/moves.lua)
-- Lines  none
-- Cost   O(messages log n). It runs when Redis is full, as it frees what it takes.
--@include moves
return run(run_when_full, function(q)
  local target, status = q, nil
  if KEYS[QUEUE_KEYS + 1] ~= q.queue then
    target, status = open(QUEUE_KEYS)
  end
  if target then
    settle(target)
  end
  for at = FIRST_ARG + 1, #ARGV, 2 + ARRIVAL_ARGS do
    local m = still_parked(q, ARGV[at], ARGV[at + 1])
    if m then
      depart(q, m, target and arrive(target, q.c.fifo or false, at + 2) or status == 'no_queue' and status or 'unreachable', ARGV[FIRST_ARG])
    end
  end
  save_tasks(q)
  if target and target ~= q then
    commit(target)
  end
end)
