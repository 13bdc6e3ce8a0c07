"""Every method on one reading of the flows."""

from xhydroerr.diagnosis.choices import PARTS
from xhydroerr.diagnosis.examination import FORMAT_VERSION, VERSION_ATTRIBUTE, Examination

__all__ = ["FORMAT_VERSION", "PARTS", "VERSION_ATTRIBUTE", "Examination"]
