-- delete: remove received messages, keeping them for rewind when that is on.
-- ARGV   as in lib/receipts.lua; the verb is "delete", or "delete_rest" after "again"
-- Lines  "ok"; on a FIFO queue "stale" or "expired"; "again" once enough bytes were copied for rewind
-- Cost   O(entries log n)
local receipts, states = require('receipts'), require('states')

return function(q, first, last)
  local chosen, line_of, count, lines = require('base').list(), {}, 0, q.lines
  receipts.each(q, first, last, 2, function(_, m, status)
    if status == 'gone' or line_of[m] then
      return 'ok'
    elseif status ~= 'ok' and q.rules.fifo then
      return status
    elseif status ~= 'stale' or receipts.honours_stale(q, m) then
      count = count + 1
      chosen[count], line_of[m] = m, #lines + 1
    end
    return 'ok'
  end)
  if q.rules.rewind > 0 then
    for i = count, require('history').keep(q, chosen) + 1, -1 do
      lines[line_of[chosen[i]]], chosen[i] = 'again', nil
    end
  end
  states.remove(q, chosen, 'deleted')
end
