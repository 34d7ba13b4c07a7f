"""`python -m stree_core` is `stree`."""

from stree_core.cli import main

if __name__ == "__main__":
    main()
