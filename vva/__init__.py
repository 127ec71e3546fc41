"""Verification, validation and accreditation of simulation models."""

from vva.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.2.0"
