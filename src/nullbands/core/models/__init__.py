"""Models: how responses are drawn, how a batch of them is fitted, and each row's fitted CDF."""
