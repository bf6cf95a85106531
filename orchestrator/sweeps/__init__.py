"""Many runs under one budget: comparisons, and sweeps over a plan."""
