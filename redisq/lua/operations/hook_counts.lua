-- hook_counts: add to the totals of messages that hooks kept out of a queue.
-- ARGV   routed, dropped, rejected
-- Cost   O(1)
return function(q, first, last)
  local s, routed, dropped, rejected = require('queue').state(q), unpack(ARGV, first, last)
  s.hook_routed, s.hook_dropped, s.hook_rejected = s.hook_routed + routed, s.hook_dropped + dropped, s.hook_rejected + rejected
end
