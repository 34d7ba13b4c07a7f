"""The public Python interface. Import its names from `stree_core`.

`detection` and `series` are the ways in. They turn what the caller gave into the core's types with
`arguments`, and hand back the views in `result`, `ring` and `evaluation`.
"""
