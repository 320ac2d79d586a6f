-- is_whole: whether a record could be parsed into something that the rules can use.
return function(m)
  return m.group and string.find('frdhip', m.state, 1, true) and tonumber(m.count) and tonumber(m.size) and tonumber(m.at)
    and (m.state == 'f' or tonumber(m.due))
end
