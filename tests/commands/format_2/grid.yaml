format: 2
case: basin
eta: 500
epsilon: 0.5
measure: cvar
reliability: [default, none]
