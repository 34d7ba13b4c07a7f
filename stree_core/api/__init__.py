"""The public Python interface. Import these names from `stree_core`."""

from stree_core.api.detection import Biclique, bicliques, detect
from stree_core.api.evaluation import Evaluation
from stree_core.api.result import Result
from stree_core.api.ring import Ring
from stree_core.api.series import open_series

__all__ = ["Biclique", "Evaluation", "Result", "Ring", "bicliques", "detect", "open_series"]
