
t"ø„2(À>H-PZ
response-1J"‘·úĞšgemini-pro-defaultªGemini 3.1 Pro (High)Šø„2(À>H-PZ
response-1