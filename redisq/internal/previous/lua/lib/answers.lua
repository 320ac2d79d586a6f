-- answers: a caller numbers its calls, and its last answer is kept in the queue's hash, under
-- its name, so that a call repeated after a lost reply gets that answer and does nothing.
--@include base

-- earlier_answer reads what was kept. It returns this call's answer and the messages that
-- it shows; nil if the call is new, and false if the caller has since made a later one.
local function earlier_answer(kept, call_number)
  local number = kept and string.match(kept, '^%d+')
  if number ~= call_number then
    if number and tonumber(number) > tonumber(call_number) then
      return false
    end
    return nil
  end
  local answer, shown = string.match(kept, '^%d+ %d+ (.*)'), {}
  for seq in string.gmatch('\n' .. answer, '\n(%d+) ') do
    shown[#shown + 1] = seq
  end
  return answer, shown
end

local function answer_to_keep(call_number, answer)
  return call_number .. ' ' .. now_text .. ' ' .. answer
end
