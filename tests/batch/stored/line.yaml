params: {a: 2}
variables: {x: 0, y: 0}
minimize: x^2 + y^2
subject_to:
  line: x + y = a
