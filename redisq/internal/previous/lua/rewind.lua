-- rewind: start bringing back the deleted messages sent since a time; tick goes on with it.
-- KEYS   the queue's
-- ARGV   the time, in ms
-- Lines  "ok messages" | "off" | "too_early earliest_ms"
-- Cost   O(slice + log n); refused when Redis is full.
--@include frame
--@include restore
return run(refuse_when_full, function(q)
  local s, to = q.s, tonumber(ARGV[FIRST_ARG])
  local earliest = max(now - q.c.rewind, s.history_from)
  if q.c.rewind == 0 then
    say('off')
  elseif to < earliest then
    say('too_early ' .. earliest)
  else
    s.rewind_to = s.rewind_to > 0 and min(s.rewind_to, to) or to
    say('ok ' .. direct('ZCOUNT', q.history, s.rewind_to, '+inf'))
    restore(q)
    q.announce = s.rewind_to > 0
  end
end)
