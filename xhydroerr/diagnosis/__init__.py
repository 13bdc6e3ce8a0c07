"""Every method on one reading of the flows."""

from xhydroerr.diagnosis.choices import PARTS
from xhydroerr.diagnosis.examination import VERSION_ATTRIBUTE, Examination, check

__all__ = ["PARTS", "VERSION_ATTRIBUTE", "Examination", "check"]
