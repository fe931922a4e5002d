format: 3
case: basin
cut: [0, 50%]
