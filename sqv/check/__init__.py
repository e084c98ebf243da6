"""From two circuits to a verdict: the problem, the strategy, the result and its evidence."""
