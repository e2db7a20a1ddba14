local function chainLength(first)
  local n, length = first, 1
  while n ~= 1 do
    if n % 2 == 0 then n = n / 2 else n = 3 * n + 1 end
    length = length + 1
  end
  return length
end

for round = 1, 10 do
  local longest = 0
  for i = 1, round * 10000 do longest = math.max(longest, chainLength(i)) end
  print(longest)
end
