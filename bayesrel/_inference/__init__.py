"""From data to draws or points: PyMC, the direct engine, maximum likelihood, least squares."""
