-- tasks: a queue's last ten move tasks, newest first, as JSON in its hash. While the
-- newest is active, s.task_at is when it next needs a gateway.
--@include queue
local function tasks(q)
  q.tasks = q.tasks or cjson.decode(call('HGET', q.queue, 'tasks') or '[]')
  return q.tasks
end

-- save_tasks ends a task that has stopped taking messages, once none is left half moved.
local function save_tasks(q)
  local s, task = q.s, q.tasks and q.tasks[1]
  if not task then
    return
  end
  if task.ending and s.task_at > 0 then
    if s.task_parked == 0 then
      task.status, s.task_at = task.ending, 0
    else
      s.task_at = now + 1000
    end
  end
  write('HSET', q.queue, 'tasks', cjson.encode(q.tasks))
  q.changed = true
end
