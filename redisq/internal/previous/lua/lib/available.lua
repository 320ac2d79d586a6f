-- available: the next message that a consumer may take.
--@include ready
local function ready_heads(q, n)
  local seqs, found = direct('ZRANGE', q.heads, '0', n - 1), {}
  load(q, seqs)
  for _, seq in ipairs(seqs) do
    found[#found + 1] = q.cache[seq] or nil
  end
  q.budget = q.budget - (found[1] and 0 or 1)
  return found
end

-- next_available returns a message whose state the caller must change, or nil.
-- It reads `ahead` at a time, for the calls that follow.
local function next_available(q, ahead)
  local fifo = q.c.fifo
  while true do
    local m = q.candidates and q.candidates[q.candidate]
    if m then
      q.candidate = q.candidate + 1
      if is_ready(m) then
        return m
      end
    elseif q.budget <= 0 or (fifo and q.s.head_count or q.s.ready) == 0 then
      return nil
    else
      q.candidates, q.candidate = (fifo and ready_heads or oldest_ready)(q, ahead), 1
    end
  end
end
