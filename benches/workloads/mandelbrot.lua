local function escapeTime(re, im)
  local x, y, steps = 0.0, 0.0, 0
  while steps < 250 and x * x + y * y <= 4.0 do
    x, y = x * x - y * y + re, 2.0 * x * y + im
    steps = steps + 1
  end
  return steps
end

local total = 0
for row = 0, 999 do
  for column = 0, 999 do total = total + escapeTime(column / 400 - 2, row / 400 - 1.25) end
end
print(total)
