"""A curve of your own gets both engines, the MLE, drift, comparison and every policy."""

import bayesrel as br


class Rayleigh(br.Curve):
    """m(t) = theta (1 − exp(−t² / (2 peak²))): failures are most frequent at `peak`."""

    name = "rayleigh"
    parameters = {"peak": br.Parameter.time(0.5)}

    def log_survival(self, xp, t, p):
        return -((t / p["peak"]) ** 2) / 2


data = br.datasets.load("musa-sys17g")
policy = br.Policy(reliability=0.9, mission="5wd")
print(br.release(br.fit(data, Rayleigh(), engine="direct"), policy))
print(br.compare(data, [Rayleigh(), "goel-okumoto", "delayed-s-shaped"], policy=policy))
