-- task_cancel: stop a move task. Messages already on their way still arrive.
-- ARGV   task ID
-- Lines  "no_task" | "not_running" | "ok" and the task as JSON
-- Cost   O(1)
local reply, tasks = require('reply'), require('tasks')

return function(q, first)
  for _, task in ipairs(tasks.list(q)) do
    if task.id == ARGV[first] then
      if task.status ~= 'running' then
        return reply.say(q, 'not_running')
      end
      task.status, task.ending = 'cancelling', task.failure and 'failed' or 'cancelled'
      tasks.save(q)
      return reply.say(q, 'ok\n' .. cjson.encode(task))
    end
  end
  reply.say(q, 'no_task')
end
