"""The simulators and the script that fit the score of `stree_core.rings`."""
