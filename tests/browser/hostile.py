"""A synthetic log whose column names and values are Markdown, HTML, quotes and formulas."""

import csv
import random

# The addresses are on loopback, at a path that the browser tests treat as a stray request.
TRAP = "http://127.0.0.1/trap"
ACCOUNT = "**user** id"
DEVICE = "<b>device</b> `id`"
PRODUCT = f'product ![x]({TRAP}) "q"'
NOTE = "=note() :red[x] $a$"
COLUMNS = (ACCOUNT, DEVICE, PRODUCT, "time", NOTE)

RING_ACCOUNTS = (
    f"![a]({TRAP}/a.png)",
    f"<img src={TRAP}/b.png>",
    "<script>document.title='hit'</script>",
    "=1+1",
    "@SUM(A1)",
    "\"double\" and 'single'",
    "**bold** _slanted_ ~~gone~~",
    ":smile: :material/home: -> $x^2$",
    "[link](/trap) a|b &amp;",
    "007",
    "7",
    "</script><i>x</i>",
)
RING_DEVICES = (f"<img src={TRAP}/d.png>", "=cmd|'/c calc'!A1")
RING_PRODUCTS = (f"![p]({TRAP}/p.png)", "<a href='/trap'>p</a>", "`code` *p*", "+1-2", "# big")


def write_hostile_log(path):
    """400 honest accounts and one ring. The roles are guessed rightly from the names."""
    rng = random.Random(5)
    rows = [
        (f"u{user}", f"d{user}", f"p{rng.randrange(300)}", _time(rng, rng.randint(1, 28)), "")
        for user in range(400)
        for _ in range(3)
    ]
    rows += [
        (account, RING_DEVICES[turn % 2], product, _time(rng, 14), f"<u>{turn}</u>")
        for account in RING_ACCOUNTS
        for turn, product in enumerate(RING_PRODUCTS)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *rows])
    return path


def _time(rng, day):
    return f"2024-03-{day:02} {rng.randrange(24):02}:{rng.randrange(60):02}:00"
