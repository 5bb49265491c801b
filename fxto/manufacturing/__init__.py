"""Manufacturing rules, kept by linking cells into variables and by stacking those in columns."""

from fxto.manufacturing.reduction import Reduction
from fxto.manufacturing.rules import apply_rules

__all__ = ["Reduction", "apply_rules"]
