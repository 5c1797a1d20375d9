"""Names that `ape console` starts with."""

from trustroot import Settings, Trustroot

__all__ = ["Settings", "Trustroot"]
