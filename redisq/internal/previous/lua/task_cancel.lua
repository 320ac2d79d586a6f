-- task_cancel: stop a move task. Messages already on their way still arrive.
-- KEYS   the queue's
-- ARGV   task ID
-- Lines  "no_task" | "not_running" | "ok" and the task as JSON
-- Cost   O(1)
--@include frame
--@include tasks
return run(run_when_full, function(q)
  for _, task in ipairs(tasks(q)) do
    if task.id == ARGV[FIRST_ARG] then
      if task.status ~= 'running' then
        return say('not_running')
      end
      task.status, task.ending = 'cancelling', task.failure and 'failed' or 'cancelled'
      save_tasks(q)
      say('ok')
      return say(cjson.encode(task))
    end
  end
  say('no_task')
end)
