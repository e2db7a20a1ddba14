local total = 0
for round = 0, 199 do
  -- Appending to a string copies it, so Lua's users collect the parts.
  local parts = { 'start' }
  for i = 0, 9999 do parts[#parts + 1] = i * round % 9973 end
  local line = table.concat(parts, ',')
  local fields = {}
  for field in line:gmatch('[^,]+') do fields[#fields + 1] = field end
  for _, field in ipairs(fields) do total = total + (tonumber(field) or 0) end
  total = total + #table.concat(fields, ' - ')
end
print(total)
