-- task_start: begin moving a queue's ready messages elsewhere; claim goes on with it.
-- KEYS   the queue's
-- ARGV   task ID, destination (empty: each message's source), messages a second (0: no limit),
--        the sources allowed, between spaces (empty: any)
-- Lines  "running" if another is, else "ok" and the task as JSON
-- Cost   O(slice)
--@include frame
--@include settle
--@include tasks
return run(run_when_full, function(q)
  if q.s.task_at > 0 then
    return say('running')
  end
  settle(q)
  local list = tasks(q)
  table.insert(list, 1, {
    id = ARGV[FIRST_ARG], destination = ARGV[FIRST_ARG + 1], rate = tonumber(ARGV[FIRST_ARG + 2]),
    sources = ARGV[FIRST_ARG + 3], status = 'running', started = now, to_move = q.s.ready, taken = 0, moved = 0,
  })
  list[11] = nil
  -- The first message waits its turn too, so that n messages take n / rate seconds.
  q.s.task_at, q.announce = now + (list[1].rate > 0 and floor(1000 / list[1].rate) or 0), true
  save_tasks(q)
  say('ok')
  say(cjson.encode(list[1]))
end)
