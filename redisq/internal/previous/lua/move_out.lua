-- move_out: settle the rest of a claimed batch, and give up the lease.
-- KEYS   the source's
-- ARGV   the lease's number; then for each message its sequence number, token, outcome (lib/moves.lua) and target
-- Lines  none
-- Cost   O(messages log n)
--@include moves
--@include lease
return run(run_when_full, function(q)
  local held = holds_lease(q.s, ARGV[FIRST_ARG])
  for at = FIRST_ARG + 1, #ARGV, 4 do
    local m = still_parked(q, ARGV[at], ARGV[at + 1])
    -- Once another mover has the batch, only a move that has happened still counts.
    if m and (held or ARGV[at + 2] == 'moved') then
      depart(q, m, ARGV[at + 2], ARGV[at + 3])
    end
  end
  if held then
    q.s.lease = 0
  end
  save_tasks(q)
end)
