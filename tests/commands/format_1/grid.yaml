case: basin
eta: [[-400, 100]]
epsilon: 0.1
