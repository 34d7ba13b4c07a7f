"""Counts the layouts of `unseen.toml` that are guessed right, and does not say which.

python -m tests.guessing.exports.score
"""

from collections import Counter

from stree_core.guessing import guess_roles
from tests.guessing.exports.synthetic import fill, read_layouts
from tests.guessing.exports.test_layouts import account_without_headers, faults


def marks(layout):
    table, accounts = fill(layout), layout.marked("!")
    guess = guess_roles(table)
    found = faults(layout, guess.roles, table.column_names)
    return {
        "layouts": True,
        "account": guess.roles.account in accounts,
        "time": not any(fault.startswith("time is") for fault in found),
        "no false link": not any(fault.endswith(" links") for fault in found),
        "every role": not found,
        "asked": bool(guess.readings),
        "account right or offered": any(
            reading.account in accounts for reading in (guess.roles, *guess.readings)
        ),
        "account without headers": account_without_headers(layout, table) in accounts,
    }


if __name__ == "__main__":
    total = Counter()
    for layout in read_layouts("unseen.toml"):
        total.update(marks(layout))
    for mark, count in total.items():
        print(f"{mark:26}{count:3}")
