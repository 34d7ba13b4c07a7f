from stree_core.cli import start_lean as start_lean
