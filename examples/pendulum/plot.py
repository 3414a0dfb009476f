"""Usage: plot.py OUT.png. Draws the pendulum's rows from standard input."""

import csv
import sys

from matplotlib.figure import Figure

rows = list(csv.DictReader(sys.stdin))
if len(sys.argv) != 2 or not rows:
    sys.exit(__doc__)
column = {name: [float(row[name]) for row in rows] for name in rows[0]}

figure = Figure(figsize=(8, 4), layout="constrained")
cart, pole = figure.subplots(2, sharex=True)
cart.step(column["time"], column["set_point"], "--", color="grey", label="set point")
cart.plot(column["time"], column["position"], label="position")
cart.set_ylabel("Cart (m)")
cart.legend()
pole.plot(column["time"], column["angle"])
pole.set_ylabel("Pole (degrees)")
pole.set_xlabel("Time (s)")
figure.savefig(sys.argv[1])
