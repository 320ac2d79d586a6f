-- lease: one mover at a time keeps the order of a queue's moves. s.lease is when its lease
-- runs out and any other may take over; s.lease_number names the holder.
--@include base
local LEASE = 5000

local function take_lease(s)
  s.lease, s.lease_number = now + LEASE, s.lease_number + 1
  return s.lease_number
end

local function holds_lease(s, number)
  return s.lease_number == tonumber(number)
end
