"""The mathematics: curves, likelihoods, priors, and the failure processes they imply."""
