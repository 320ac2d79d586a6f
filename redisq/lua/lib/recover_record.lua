-- recover_record: a record for a payload that has lost its own. The message comes back as ready.
local base = require('base')

-- body_size skips what payload.go writes before the body.
local function body_size(payload)
  local at = 24
  local function number()
    local value, unit = 0, 1
    repeat
      local byte = string.byte(payload, at) or 0
      value, unit, at = value + byte % 128 * unit, unit * 128, at + 1
    until byte < 128
    return value
  end
  local function skip_texts(count)
    for _ = 1, math.min(count, 1000) do
      local length = number()
      at = math.min(at + length, #payload + 1)
    end
  end
  number()
  number()
  skip_texts(4)
  skip_texts(2 * number())
  skip_texts(3 * number())
  return math.max(0, #payload - at + 1)
end

return function(q, seq)
  local payload = redis.call('HGET', q.keys.payloads, seq)
  base.bytes_left = base.bytes_left - #payload
  -- A payload that stands for one in `bodies` repeats what its record said.
  local size, extra = string.match(string.sub(payload, 24, 200), '^\2\1R.(%d+) (.*)')
  return {
    seq = seq, state = 'f', note = '', due = '', count = '0', first = '', receipt = '', size = size or '' .. body_size(payload),
    at = base.now_text, since = '', extra = extra or '', text = '',
    alias = string.sub(payload, 1, 1) == '=' and string.sub(payload, 1, 23) or '', group = q.rules.fifo and 'recovered' or '',
  }
end
