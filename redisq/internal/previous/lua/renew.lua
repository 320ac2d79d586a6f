-- renew: extend the lease on a queue's moves.
-- KEYS   the queue's
-- ARGV   the lease's number
-- Lines  "ok" | "lost"
-- Cost   O(1)
--@include frame
--@include lease
return run(run_when_full, function(q)
  -- A renewal that arrives after the lease was given up must not bring it back.
  if not holds_lease(q.s, ARGV[FIRST_ARG]) or q.s.lease == 0 then
    return say('lost')
  end
  q.s.lease = now + LEASE
  say('ok')
end)
