"""How good an answer is: backtests, performance measures and statistical tests."""
