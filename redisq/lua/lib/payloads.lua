-- payloads: reading messages' payloads from a hash, in order, until the call's budget of bytes
-- is spent. The result has a payload ('' if missing) for each message that it got to.
local base, PER_READ = require('base'), require('reply').PAYLOADS_PER_READ

return function(key, messages)
  local payloads = {}
  while #payloads < #messages and base.bytes_left > 0 do
    local seqs, expected = {}, 0
    repeat
      local m = messages[#payloads + #seqs + 1]
      seqs[#seqs + 1], expected = m.seq, expected + (string.find(m.extra, ';b', 1, true) and 0 or m.size)
    until #seqs == PER_READ or #payloads + #seqs == #messages or expected >= base.bytes_left
    for _, payload in ipairs(base.run('HMGET', key, unpack(seqs))) do
      payloads[#payloads + 1], base.bytes_left = payload or '', base.bytes_left - #(payload or '')
    end
  end
  return payloads
end
