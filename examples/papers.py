"""Recompute the five papers' worked examples. The output is docs/papers.md."""

import numpy as np

import bayesrel as br

XIE, CHOI_YUN = br.datasets.load("xie"), br.datasets.load("choi-yun")


def section(title, note, rows):
    print(f"\n## {title}\n\n| quantity | printed | recomputed |\n|---|--:|--:|")
    for quantity, printed, recomputed in rows:
        print(f"| {quantity} | {printed} | {recomputed:.5g} |")
    print(f"\n{note}")


def costs(fix, field, test, **more):
    return br.Policy(fix_cost=fix, field_cost=field, test_cost=test, **more)


def fixed_period():
    faults = {"N0": 30, "lam": 1.2}
    fixed = br.plan("jelinski-moranda", faults, costs(2000, 3500, 21500, operation=2)).T_C
    unlimited = br.plan("jelinski-moranda", faults, costs(2000, 3500, 21500)).T_C
    section(
        'Choi and Yun, "Optimal Release Time of Software System having a Fixed Operational Period"',
        "Jelinski-Moranda with N0 = 30 and λ = 1.2; costs 2000 in test, "
        "3500 in the field and 21500 per unit of time.",
        [
            ("T_C, in the field for 2", 0.569, fixed),
            ("faults found by then", 17.8, br.mean_failures("jelinski-moranda", faults, fixed)),
            ("T_C, unlimited field life", 0.81, unlimited),
        ],
    )


def decreasing_rate():
    policy, squares = costs(0, 1000, 1), br.least_squares(CHOI_YUN, "decreasing-rate")
    printed = {"N0": 100.2, "lam": 0.101, "a": 51.2}
    example = br.plan("decreasing-rate", {"N0": 100, "lam": 0.102, "a": 51.1}, policy)
    residuals = CHOI_YUN.cumulative - br.mean_failures("decreasing-rate", printed, CHOI_YUN.times)
    section(
        'Choi and Yun, "Error Forecasting & Optimal Stopping Rule under Decreasing Failure Rate"',
        "The sum of squares is a long ridge, so very different parameters fit almost equally well and give "
        "very "
        "different times. Eight failures cannot settle T_C.",
        [
            ("T_C at N0 = 100, λ = 0.102, a = 51.1", 6196.3, example.T_C),
            *((f"least squares {name}", value, squares.parameters[name]) for name, value in printed.items()),
            ("sum of squares", f"{residuals @ residuals:.3g} at its parameters", squares.sse),
            ("T_C at the least squares", "", br.plan("decreasing-rate", squares.parameters, policy).T_C),
        ],
    )


def half_logistic():
    printed = {
        "goel-okumoto": (31.85962, 0.003096, 59.468, 0.749, 1649.952, 563.3521),
        "half-logistic": (31.27686, 0.00433, 16.41152, 0.796, 1638.472, 603.4241),
    }
    rows = [("Laplace factor", "between −2 and 2", br.laplace(XIE).factor)]
    for model, (theta, beta, mse, r2, reliable, cheapest) in printed.items():
        best, theirs = br.mle(XIE, model).parameters, {"theta": theta, "beta": beta}
        sse = np.sum((XIE.cumulative - br.mean_failures(model, theirs, XIE.times)) ** 2)
        rows += [
            (f"{model}: MLE of θ", theta, best["theta"]),
            ("MLE of β", beta, best["beta"]),
            ("MSE at the printed parameters", mse, sse / (XIE.failures - 2)),
            ("R² at the printed parameters", r2, 1 - sse / (XIE.failures * XIE.cumulative.var())),
            (
                "T_R for 0.95 over 100",
                reliable,
                br.plan(model, theirs, br.Policy(reliability=0.95, mission=100)).T_R,
            ),
            ("T_C at the stated costs 20, 25, 30", cheapest, br.plan(model, theirs, costs(20, 25, 30)).T_C),
            ("T_C at costs 1, 30, 0.5", "", br.plan(model, theirs, costs(1, 30, 0.5)).T_C),
        ]
    section(
        'Kim and Kim, "The Comparative Study of Software Optimal Release Time of Finite NHPP Model '
        'Considering Property of Nonlinear Intensity Function"',
        "The printed estimates are not the maxima, and the corrected MSE reverses the ranking of the two "
        "models. "
        "The printed T_C follows from costs 1, 30 and 0.5, not from those stated.",
        rows,
    )


def operational_reliability():
    def reliability(software):
        # A target too low to bind, and a lifecycle that ends at 800 with free testing, fix the release there.
        policy = costs(0, 1, 0, lifecycle=800, reliability=1e-12, mission=100, software=software)
        return br.plan("goel-okumoto", {"theta": 33.99, "beta": 0.006}, policy).reliability

    section(
        'Che and Kim, "A Study on the S/W Reliability during Operational Stage"',
        "Goel-Okumoto with θ = 33.99 and β = 0.006, released at 800, over a mission of 100.",
        [("maintained", 0.8814, reliability("maintained")), ("packaged", 0.8455, reliability("packaged"))],
    )


def limits():
    policy = costs(1, 5, 100, lifecycle=100, reliability=0.7, mission=0.1)
    plan = br.plan("goel-okumoto", {"theta": 1348, "beta": 0.124}, policy)
    section(
        'Che, "A Study on the Limitation of Cost-Reliability Optimal Release Policies for Software Systems"',
        "Goel-Okumoto with θ = 1348 and β = 0.124; costs 1, 5 and 100; lifecycle 100; target 0.7 over 0.1. "
        "Costs matter only for a target inside the window.",
        [
            ("T_C", "", plan.T_C),
            ("T_R", "", plan.T_R),
            ("window, from", "about 0", plan.limits.window_lower),
            ("window, to", "about 0", plan.limits.window_upper),
            ("price of the target", "", plan.limits.price_of_target),
            ("field cost at which T_C = T_R", "", plan.limits.break_even_field_cost),
        ],
    )


print("# The five papers, recomputed\n")
print("bayesrel's policy unites five papers. Some of their printed values are misprints or approximations.")
print("This page is the output of `python examples/papers.py`.")
for paper in (fixed_period, decreasing_rate, half_logistic, operational_reliability, limits):
    paper()
