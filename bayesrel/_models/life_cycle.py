from __future__ import annotations

import numpy as np

G = np.linspace(0, 1, 21)
PAST_EDGES = 0.5 * G + 0.25 * (1 - np.cos(np.pi * G))
FUTURE_EDGES = np.array(
    [1, 1.04, 1.1, 1.17, 1.25, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.8, 5, 7, 10, 14, 20, 30, 50, 100, 200.0]
)
C = dict(
    a=1.15,
    l=1.1,
    b=0.55,
    tau=0.1,
    e=0.23,
    gam=0.61,
    s0=0.05,
    v=0.3,
    sat=2,
    rise=0,
    fall=0,
    top=400,
    soft=0.5,
    stretch=0,
    tail=1,
    slope=0,
    bend=0,
)
CONSTANTS = {
    "release": C | dict(gam=0.9, rise=-0.14, fall=4.6, top=425, stretch=0.58, tail=0, v=0),
    "test-phase": C | dict(slope=-0.26, bend=-0.18),
    "project": C | dict(bend=-0.06),
}


def capped(xp, p, f, peak):
    cap = np.log(peak) + 3
    return cap - 0.5 * xp.softplus((cap - f) / 0.5)


def log_rate_prior(xp, p, a, b, age, n):
    sp = lambda x: np.logaddexp(0, x)
    s = (a + b) / 2
    w = b - a
    fut = s > 1
    u = np.log((s + p["s0"]) / (1 + p["s0"]))
    us = np.where(fut, p["sat"] * np.tanh(u / p["sat"]), u)

    def life(s):
        x = np.log((s * age + 10) / p["top"])
        return p["rise"] * x - p["fall"] * p["soft"] * sp(x / p["soft"]), -p["fall"] / (
            1 + np.exp(-x / p["soft"])
        )

    g, dg = life(s)
    g0, dg0 = life(1.0)
    dg = dg - dg0
    m = g - g0 + p["slope"] * us + p["bend"] * us * fut - p["tail"] * np.log1p((s / 10) ** 2)
    d = abs(u[:, None] - u)
    r = 3**0.5 * d / p["l"]
    return m + np.log(n), p["a"] ** 2 * (1 + r) * np.exp(-r) + p["b"] ** 2 * np.exp(-d / p["tau"]) + p[
        "v"
    ] ** 2 * np.outer(us, us) + p["stretch"] ** 2 * np.outer(dg, dg) + 25 + np.diag(
        p["e"] ** 2 * (0.05 / w) ** p["gam"] + 1e-6
    )
