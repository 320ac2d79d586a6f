-- attempts: a FIFO receive with an attempt ID can be repeated for 5 minutes, while its messages are untouched.
local base, markers, records = require('base'), require('markers'), require('records')
local WINDOW, attempts = '300000', {}

-- remember notes the last `count` messages that the reply shows.
function attempts.remember(q, key, receipt, count)
  markers.set(q, key, WINDOW, receipt .. ' ' .. table.concat(q.shown, ' ', #q.shown - count + 1), true)
end

-- messages returns those of the earlier attempt; none if there was none, or any is no longer as it left them.
-- The second result is whether their consumer did that, by deleting one or changing its visibility.
function attempts.messages(q, key)
  local receipt, seqs = string.match(markers.read(q, key) or '', '^([^ ]+) (.*)')
  local messages, ended = {}, false
  for seq in string.gmatch(seqs or '', '%d+') do
    local m = records.get(q, seq)
    if not m or m.receipt == receipt and m.note == 'o' then
      return {}, true
    end
    messages[#messages + 1], ended = m, ended or m.state ~= 'i' or m.receipt ~= receipt or tonumber(m.due) <= base.now
  end
  return ended and {} or messages, false
end

return attempts
