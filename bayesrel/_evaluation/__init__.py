"""How good the models and methods are: comparison, checks, backtests, studies."""
