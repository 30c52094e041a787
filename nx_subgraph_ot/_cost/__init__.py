"""What a match costs: the options, the metrics, and the tables of prices that the solvers see."""
