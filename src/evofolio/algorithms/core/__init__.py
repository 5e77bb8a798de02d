"""What every algorithm stands on: the budget, the evaluator, the best so far, the registry."""
