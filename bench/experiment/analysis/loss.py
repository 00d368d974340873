"""The relative loss, by which values on different instances are compared."""

from bench.model.loss import relative_loss

__all__ = ["relative_loss"]
