-- empty: set the counts of a queue's messages to 0, once their keys are gone.
return function(q)
  local n, s = q.counters, require('queue').state(q)
  n.live, n.ready, n.ready_bytes, n.returned, n.tombstones, n.in_flight, n.heads, n.open_size, n.history, n.history_bytes = 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
  n.bodies, n.reindex_from, s.delayed, s.parked, s.task_parked = 0, 0, 0, 0, 0
end
