"""A hierarchical model: three finished releases tell what to expect of a fourth, which is ten weeks in.

The data are simulated.
"""

import arviz as az
import pymc as pm

import bayesrel as br

# Each release's faults, rate of finding per week, and weeks of testing so far.
TRUTH = {"1.0": (90, 0.14, 24), "2.0": (130, 0.11, 28), "3.0": (105, 0.16, 22), "4.0": (120, 0.12, 10)}
histories = {
    release: br.simulate("goel-okumoto", {"theta": faults, "beta": rate}, weeks, intervals=weeks, seed=i)
    for i, (release, (faults, rate, weeks)) in enumerate(TRUTH.items())
}

with pm.Model(coords={"release": list(histories)}):

    def varying(name, typical):
        """A value for each release, scattered around one that they share."""
        centre = pm.Normal(f"{name}_centre", pm.math.log(typical), 1)
        spread = pm.LogNormal(f"{name}_spread", pm.math.log(0.3), 0.4)  # four releases say little of it
        return pm.LogNormal(name, centre, spread, dims="release")

    faults, rate = varying("faults", 100), varying("rate", 0.1)
    for i, (release, data) in enumerate(histories.items()):
        br.observe(f"failures_{release}", data, "goel-okumoto", theta=faults[i], beta=rate[i])
    trace = pm.sample(chains=4, cores=1, target_accept=0.9, random_seed=1, progressbar=False)

current = histories["4.0"]
together = br.from_trace(
    trace, current, "goel-okumoto", {"theta": "faults", "beta": "rate"}, coords={"release": "4.0"}
)
alone = br.fit(current, "goel-okumoto", engine="direct")
policy = br.Policy(fix_cost=1, field_cost=20, test_cost=10, reliability=0.8, mission=1)

print(together.diagnostics.message)
for label, fit in (("alone", alone), ("with the earlier releases", together)):
    result = br.release(fit, policy)
    best = result.summaries["T_OP"]
    print(f"T_OP of 4.0 {label}: week {best.median:.0f} (90%: {best.lower:.0f} to {best.upper:.0f})")
print(az.summary(result.idata, var_names=["T_C", "T_R", "T_OP"]))
