format: 1
verb: test
model: linear
data: ../../cars-stopping.csv
seed: 7
options:
  formula: dist ~ speed
  "null": speed = 3.5
  bootstrap: 99
