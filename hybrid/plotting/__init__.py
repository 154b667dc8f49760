"""Phase portraits. matplotlib is needed only here."""

from hybrid.plotting.drawing import check_target, portrait

__all__ = ["check_target", "portrait"]
