-- delete: remove received messages, keeping them for rewind when that is on.
-- KEYS, ARGV  as in lib/receipts.lua; the verb is "delete", or "delete_rest" after "again"
-- Lines  "ok"; on a FIFO queue "stale" or "expired"; "again" once enough bytes were copied for rewind
-- Cost   O(entries log n)
--@include receipts
--@include keep
local function load_neighbours(q, messages)
  local names, seqs = {}, {}
  for i, m in ipairs(messages) do
    names[i], seqs[i] = m.group, m.next
  end
  load_groups(q, names)
  load(q, seqs)
end

return run(run_when_full, function(q)
  local doomed = {}
  each_receipt(q, function(m, status)
    if status == 'gone' then
      return 'ok'
    elseif status ~= 'ok' and q.c.fifo then
      return status
    elseif status ~= 'stale' or honours_stale(q, m) then
      m.doomed = #lines + 1
      doomed[#doomed + 1] = m
    end
    return 'ok'
  end)
  if q.c.rewind > 0 then
    local payloads = read_payloads_of(q.payloads, doomed)
    for i = #doomed, #payloads + 1, -1 do
      lines[doomed[i].doomed], doomed[i] = 'again', nil
    end
    for _, m in ipairs(doomed) do
      format(m)
    end
    keep_for_rewind(q, doomed, payloads)
  end
  if q.c.fifo then
    load_neighbours(q, doomed)
  end
  for _, m in ipairs(doomed) do
    remove(q, m, 'deleted')
  end
end)
