-- marker_list: the list of a queue's markers. An entry is when they end, then the names that one call set.
local base, queue = require('base'), require('queue')
local now, marker_list = base.now, {}
local LONG_LIVED, SHORTEST_LIFE, PAGE = 1800000, 300000, 50

-- trim forgets the names of keys that Redis has expired, and returns when to do so again.
-- Long-lived entries go to the back, so that they hold up no others; markers_lap is the first
-- of those, whose return shows that the whole list has been seen.
function marker_list.trim(q)
  local s, key = queue.state(q), q.keys.markers
  if s.markers_due > now then
    return s.markers_due
  end
  local count, due = 0, nil
  for _, entry in ipairs(base.run('LRANGE', key, '0', PAGE - 1)) do
    local ends, name = tonumber(string.match(entry, '^[^ ]+')), string.sub(entry, 1, 36)
    if ends > now and (ends <= now + LONG_LIVED or name == s.markers_lap) then
      due = ends
      break
    elseif ends > now then
      base.write('RPUSH', key, entry)
      s.markers_lap = s.markers_lap == 0 and name or s.markers_lap
    end
    count = count + 1
  end
  if count > 0 then
    base.run('LTRIM', key, count, '-1')
  end
  if count == PAGE then
    return now
  elseif not due and s.markers_lap == 0 then
    return base.NEVER
  end
  -- No marker that is added from now on can end sooner than this.
  s.markers_due, s.markers_lap = math.min(due or base.NEVER, now + SHORTEST_LIFE), 0
  return s.markers_due
end

return marker_list
