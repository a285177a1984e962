"""The Monte Carlo interval around a year's reduction."""
