"""From graphs and options to the arrays that the solvers see."""
