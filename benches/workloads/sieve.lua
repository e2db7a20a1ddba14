local function countPrimes(limit)
  local isPrime = {}
  for n = 1, limit do isPrime[n] = true end
  local count = 0
  for n = 2, limit - 1 do
    if isPrime[n] then
      count = count + 1
      for multiple = n * 2, limit - 1, n do isPrime[multiple] = false end
    end
  end
  return count
end

for round = 1, 20 do print(countPrimes(round * 100000)) end
