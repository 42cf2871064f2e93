"""From failure data to a release time, and on into ArviZ."""

import arviz as az

import bayesrel as br

data = br.datasets.load("xie")
fit = br.fit(data, "goel-okumoto", seed=1)
policy = br.Policy(fix_cost=1, field_cost=30, test_cost=0.5, reliability=0.95, mission=100)
result = br.release(fit, policy)

print(result)
print(f"The best time is past 2,000 hours with probability {float((result.T_OP > 2000).mean()):.2f}.")
print(az.summary(fit.idata))
