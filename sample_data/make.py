"""Write the samples: `python -m sample_data.make [FOLDER]`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sample_data import SyntheticLog, make_logins, make_reviews, make_signups, make_transfers

SAMPLES: dict[str, Callable[[], SyntheticLog]] = {
    "signups.csv": partial(make_signups, noise=True, subtle=True, offices=True),
    "reviews.csv": partial(make_reviews, subtle=True),
    "transfers.csv": partial(make_transfers, subtle=True, mules=True),
    "logins.csv": make_logins,
}


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in SAMPLES.items():
        make().rows.to_csv(folder / name, index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the synthetic samples.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    write_samples(parser.parse_args().folder)
