"""Small synthetic stand-ins for the public data."""

import numpy as np
import pandas as pd

from sample_data.synthetic import popularity

ACCOUNTS, VALUES = 2500, 300


def background():
    rng = np.random.default_rng(0)
    accounts = np.repeat(np.arange(ACCOUNTS), 4)
    values = rng.choice(VALUES, len(accounts), p=popularity(VALUES, 0.7))
    return np.unique(np.column_stack([accounts, values]), axis=0)


def write_office(folder):
    rows = pd.DataFrame(background(), columns=["user_id", "item_id"])
    rows.to_parquet(folder / "amazon_office.parquet")
