-- tasks: a queue's last ten move tasks, newest first, as JSON in its hash. tasks.go names their fields.
local base, queue = require('base'), require('queue')
local tasks = {}

function tasks.list(q)
  q.tasks = q.tasks or cjson.decode(redis.call('HGET', q.keys.queue, 'tasks') or '[]')
  return q.tasks
end

-- save ends a task that has stopped taking messages, once none is left half moved.
function tasks.save(q)
  local s, task = queue.state(q), q.tasks and q.tasks[1]
  if not task then
    return
  end
  if task.ending and s.task_at > 0 then
    if s.task_parked == 0 then
      task.status, s.task_at = task.ending, 0
    else
      s.task_at = base.now + 1000
    end
  end
  base.write('HSET', q.keys.queue, 'tasks', cjson.encode(q.tasks))
  q.changed = true
end

return tasks
