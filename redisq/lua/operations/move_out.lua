-- move_out: apply the outcomes of the rest of a claimed batch, and give up the lease.
-- ARGV   the lease's number; then for each message its sequence number, token, outcome (lib/moves.lua) and target
-- Cost   O(messages log n)
return function(q, first, last)
  local held = require('lease').is_held_by(q, ARGV[first])
  for at = first + 1, last, 4 do
    local seq, token, outcome, target = unpack(ARGV, at, at + 3)
    local m = require('parking').find(q, seq, token)
    -- Once another mover has the batch, only a move that has happened still counts.
    if m and (held or outcome == 'moved') then
      require('moves').depart(q, m, outcome, target)
    end
  end
  if held then
    require('queue').state(q).lease = 0
  end
  require('tasks').save(q)
end
