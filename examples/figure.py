"""The posterior of the best release time, written to release-time.png."""

from matplotlib.figure import Figure

import bayesrel as br

fit = br.fit(br.datasets.load("xie"), "goel-okumoto")
policy = br.Policy(fix_cost=1, field_cost=30, test_cost=0.5, reliability=0.95, mission=100)

figure = Figure((6.4, 2.8), layout="constrained")
br.plots.release_time(br.release(fit, policy), figure.subplots())
figure.savefig("release-time.png", dpi=110)
print("Wrote release-time.png")
