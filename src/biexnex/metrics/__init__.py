"""Operating characteristics of a simulated design, each with its Monte Carlo standard error."""
