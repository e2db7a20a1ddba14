local counts = {}
for i = 0, 2000000 - 1 do
  local word = 'word' .. i * 919 % 50021
  counts[word] = (counts[word] or 0) + 1
end
local size, sum = 0, 0
for _, n in pairs(counts) do size, sum = size + 1, sum + n * n end
print(size)
print(sum)
