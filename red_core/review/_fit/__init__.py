"""The steps of `run_review`, and baselines on the same folds."""
