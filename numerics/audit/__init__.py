"""Code that already exists, held against a formula."""

from hodochrone.numerics.audit.findings import Audit
from hodochrone.numerics.audit.verdict import audit

__all__ = ["Audit", "audit"]
