-- cancel: remove one message by its ID, in any state. It is not kept for rewind.
-- KEYS   the queue's
-- ARGV   the three values that lib/find.lua takes
-- Lines  "ok" | "gone"
-- Cost   O(log n)
--@include frame
--@include find
return run(run_when_full, function(q)
  local m = find(q, ARGV[FIRST_ARG], ARGV[FIRST_ARG + 1], ARGV[FIRST_ARG + 2])
  if m and not is_expired(q, m) then
    remove(q, m, 'cancelled')
    say('ok')
  else
    say('gone')
  end
end)
