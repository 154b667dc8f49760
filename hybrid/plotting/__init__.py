"""Phase portraits. matplotlib is needed only here."""

from hybrid.plotting.drawing import check_target, portrait, with_values

__all__ = ["check_target", "portrait", "with_values"]
