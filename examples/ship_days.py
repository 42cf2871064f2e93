"""The releases side by side on their ship days, written to ship-days.png."""

from matplotlib.figure import Figure

import bayesrel as br

data = br.read("examples/releases.csv", released="examples/released.csv", end="2025-03-14")

figure = Figure((6.4, 3.2), layout="constrained")
br.plots.ship_days(br.fit(data), figure.subplots())
figure.savefig("ship-days.png", dpi=110)
print("Wrote ship-days.png")
