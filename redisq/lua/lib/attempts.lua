-- attempts: a FIFO receive with an attempt ID can be repeated for 5 minutes, while its messages are untouched.
local base, markers, records = require('base'), require('markers'), require('records')
local WINDOW, attempts = '300000', {}

-- remember notes the last `count` messages that the reply shows.
function attempts.remember(q, key, receipt, count)
  markers.set(q, key, WINDOW, receipt .. ' ' .. table.concat(q.shown, ' ', #q.shown - count + 1), true)
end

-- messages returns those of the earlier attempt; none if there was none, or any was touched.
function attempts.messages(q, key)
  local receipt, seqs = string.match(markers.read(q, key) or '', '^([^ ]+) (.*)')
  local messages = {}
  for seq in string.gmatch(seqs or '', '%d+') do
    local m = records.get(q, seq)
    if not m or m.state ~= 'i' or m.receipt ~= receipt or m.note == 'o' or tonumber(m.due) <= base.now then
      return {}
    end
    messages[#messages + 1] = m
  end
  return messages
end

return attempts
