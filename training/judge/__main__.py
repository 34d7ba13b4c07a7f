"""Fit the score's weights: `python -m training.judge DATA_FOLDER [--gate] [--ablate]`."""

import argparse
from pathlib import Path

from stree_core.rings.score import WEIGHTS_FILE
from training.judge.corpus import FAMILIES, ablation_table, family_logs, gate_table, train

parser = argparse.ArgumentParser(prog="python -m training.judge", description=__doc__)
parser.add_argument("folder", type=Path, help="holds the public data sets, as Parquet files")
parser.add_argument("--gate", action="store_true", help="also score each family, left out of a fit")
parser.add_argument("--ablate", action="store_true", help="also score without each search")
options = parser.parse_args()
corpus = {family: list(family_logs(options.folder, family)) for family in FAMILIES}
weights = train(corpus)
WEIGHTS_FILE.write_text(weights.as_json(), "utf-8")
if options.gate:
    print(gate_table(corpus, weights))
if options.ablate:
    print(ablation_table(corpus, weights))
