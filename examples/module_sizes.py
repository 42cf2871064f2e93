"""The regression that pysrat offers: each module's total of faults follows from its size.

Here log theta = intercept + slope × log size, and each module has its own rate of finding.
The data are simulated, with 4 faults in a thousand lines.
"""

import numpy as np
import pymc as pm

import bayesrel as br

# Thousands of lines, and the rate of finding per week.
TRUTH = {"kernel": (40, 0.15), "network": (22, 0.10), "storage": (12, 0.20), "shell": (5, 0.12)}
WEEKS = 20
histories = {
    module: br.simulate("goel-okumoto", {"theta": 4 * size, "beta": rate}, WEEKS, intervals=WEEKS, seed=i)
    for i, (module, (size, rate)) in enumerate(TRUTH.items())
}
log_sizes = np.log([size for size, _ in TRUTH.values()])

with pm.Model(coords={"module": list(histories)}):
    intercept, slope = pm.Normal("intercept", np.log(50), 1.5), pm.Normal("slope", 1, 0.5)
    log_theta = intercept + slope * (log_sizes - log_sizes.mean())
    theta = pm.Deterministic("theta", pm.math.exp(log_theta), dims="module")
    beta = pm.LogNormal("beta", np.log(0.1), 1, dims="module")
    for i, (module, data) in enumerate(histories.items()):
        br.observe(module, data, "goel-okumoto", theta=theta[i], beta=beta[i])
    trace = pm.sample(chains=4, cores=1, target_accept=0.9, random_seed=1, progressbar=False)

lower, median, upper = np.quantile(trace.posterior["slope"], [0.05, 0.5, 0.95])
print(f"Faults grow as size to the power {median:.2f} (90%: {lower:.2f} to {upper:.2f}).")
policy = br.Policy(fix_cost=1, field_cost=20, test_cost=10, reliability=0.8, mission=1)
for module, data in histories.items():
    fit = br.from_trace(trace, data, "goel-okumoto", coords={"module": module})
    best = br.release(fit, policy).summaries["T_OP"]
    print(f"T_OP of {module}: week {best.median:.0f} (90%: {best.lower:.0f} to {best.upper:.0f})")
    for warning in fit.warnings:
        print(" ", warning)
