"""The sample days in this folder, and how the generator makes them."""

from functools import partial

from instances.generating.generator import generate

RECIPES = {
    # The backlog fills several vehicles, which then leave together as the day opens.
    "demo": partial(
        generate, "uniform", rate=0.14, seed=160, length=480, service=4, size=100, backlog=34
    ),
    "uniform": partial(generate, "uniform", rate=0.1, seed=1, service=5),
    "clustered": partial(generate, "clustered", rate=0.1, seed=1, service=5),
    "quadrants": partial(generate, "quadrants", rate=0.1, seed=1, service=5),
}
