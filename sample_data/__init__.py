"""Seeded generators of synthetic logs with known rings."""

from sample_data.logins import make_logins
from sample_data.reviews import make_reviews
from sample_data.signups import make_signups
from sample_data.synthetic import SyntheticLog
from sample_data.transfers import make_transfers

__all__ = ["SyntheticLog", "make_logins", "make_reviews", "make_signups", "make_transfers"]
