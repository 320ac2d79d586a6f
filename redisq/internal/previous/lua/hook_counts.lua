-- hook_counts: add to the totals of messages that hooks kept out of a queue.
-- KEYS   the queue's
-- ARGV   routed, dropped, rejected
-- Lines  none
-- Cost   O(1)
--@include frame
return run(run_when_full, function(q)
  for i, total in ipairs({ 'hook_routed', 'hook_dropped', 'hook_rejected' }) do
    q.s[total] = q.s[total] + ARGV[FIRST_ARG + i - 1]
  end
end)
