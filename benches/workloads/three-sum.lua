-- Lua has no `map`, `find` or `reduce`, so its users write loops.
local numbers = {}
for i = 0, 599 do numbers[i + 1] = i * i * 31 % 100003 end

local function third(a, b)
  for i = 1, #numbers do
    if a + b + numbers[i] == 150000 then return numbers[i] end
  end
  return 0
end

local total = 0
for _, a in ipairs(numbers) do
  for _, b in ipairs(numbers) do total = total + third(a, b) end
end
print(total)
