"""Pictures. matplotlib is imported only when one is drawn."""

from hybrid.plotting.drawing import check_target, portrait, with_values
from hybrid.plotting.grids import Frame

__all__ = ["Frame", "check_target", "portrait", "with_values"]
