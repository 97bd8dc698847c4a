"""`fam.compare`: measure each revenue model's error, and what planning with it costs.

`run` is the entry point. For each instance, demand factor and seed, `accuracy` measures the errors
and `plans` simulates each oracle's plan. `pooling` then takes the seeds together.
"""

from fam.studies.compare.result import Comparison as Comparison
from fam.studies.compare.run import compare as compare
