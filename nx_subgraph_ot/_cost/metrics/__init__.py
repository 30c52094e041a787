"""The metrics. Each module here defines one, as `METRIC`, and is found by being here: there is no list to extend.

A new metric needs a name and a price. This is a whole file, and it works in memory, on Neo4j and on the command line::

    from .shared.texts import TextMetric

    class Initial(TextMetric):
        name = "initial"

        def price(self, wanted: str, value: str) -> float:
            return float(wanted[:1] != value[:1])

    METRIC = Initial()

`shared/metric.py` has the methods that make it faster: a layout, a bound, and Cypher.
"""

import importlib
import pkgutil

from .shared.metric import Comparison, Metric

__all__ = ["METRICS", "Comparison", "Metric"]

_MODULES = [
    importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__) if not each.ispkg
]
#: By name.
METRICS: dict[str, Metric] = {module.METRIC.name: module.METRIC for module in _MODULES}
