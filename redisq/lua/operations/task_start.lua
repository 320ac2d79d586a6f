-- task_start: begin moving a queue's ready messages elsewhere; claim goes on with it.
-- ARGV   task ID, destination (empty: each message's source), messages a second (0: no limit),
--        the sources allowed, between spaces (empty: any)
-- Lines  "running" if another is, else "ok" and the task as JSON
-- Cost   O(slice)
local base, queue, reply, tasks = require('base'), require('queue'), require('reply'), require('tasks')

return function(q, first, last)
  local s, id, destination, rate, sources = queue.state(q), unpack(ARGV, first, last)
  if s.task_at > 0 then
    return reply.say(q, 'running')
  end
  queue.catch_up(q)
  local list, task = tasks.list(q), {
    id = id, destination = destination, rate = tonumber(rate), sources = sources,
    status = 'running', started = base.now, to_move = q.counters.ready, taken = 0, moved = 0,
  }
  table.insert(list, 1, task)
  list[11] = nil
  -- The first message waits its turn too, so that n messages take n / rate seconds.
  s.task_at, q.announce = base.now + (task.rate > 0 and math.floor(1000 / task.rate) or 0), true
  tasks.save(q)
  reply.say(q, 'ok\n' .. cjson.encode(task))
end
