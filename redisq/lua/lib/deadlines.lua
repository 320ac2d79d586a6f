-- deadlines: what becomes of hidden messages when their visibility timeout or delay ends.
local base, queue, records, states = require('base'), require('queue'), require('records'), require('states')
local indexes = require('indexes')
local now, deadlines = base.now, {}

-- time_out ends messages' time in flight, each as of its `due`. The queue's back-off may then delay it.
function deadlines.time_out(q, messages)
  local ready, delayed = {}, {}
  for _, m in ipairs(messages) do
    local due = tonumber(m.due)
    if m.note ~= 'o' and not records.is_exhausted(q, m) then
      due = due + require('packed').backoff(q.rules, tonumber(m.count))
    end
    m.due = '' .. due
    table.insert(due > now and delayed or ready, m)
  end
  states.enter(q, ready, 'r', '')
  states.enter(q, delayed, 'd', '')
end

-- end_due is a slice of the work that counters.next_deadline stands for.
function deadlines.end_due(q)
  local n, keys, delay, next_deadline = q.counters, q.keys, q.rules.delay, base.NEVER
  if n.in_flight > 0 then
    deadlines.time_out(q, indexes.take_due(q, keys.in_flight, base.now_text))
    next_deadline = indexes.first_score(keys.in_flight)
  end
  if queue.state_number(q, 'delayed') > 0 then
    states.enter(q, indexes.take_due(q, keys.delayed, base.now_text), 'r')
    next_deadline = math.min(next_deadline, indexes.first_score(keys.delayed))
  end
  if q.rules.fifo and queue.state_number(q, 'delayed') > 0 then
    local waited = indexes.take_due(q, keys.held, now - delay)
    for _, m in ipairs(waited) do
      m.due = '' .. m.at + delay
    end
    states.enter(q, waited, 'r')
    next_deadline = math.min(next_deadline, indexes.first_score(keys.held) + delay)
  end
  if q.rules.has_lanes and q.rules.schedule.group_rate.interval > 0 then
    next_deadline = math.min(next_deadline, require('lanes').end_timers(q))
  end
  n.next_deadline = next_deadline
end

return deadlines
