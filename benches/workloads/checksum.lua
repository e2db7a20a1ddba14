local sum = 0
for i = 0, 7999 do
  for j = 0, 7999 do sum = (sum * 31 + i * j) % 1000003 end
end
print(sum)
