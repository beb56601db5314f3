"""Models fitted by maximum likelihood in a few linear predictors, and their families."""
