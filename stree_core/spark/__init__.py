"""`stree detect` for a log that no one machine can hold. Spark moves data and judges nothing.

A run goes through these modules in order, and `run` calls them:

1. `reading` cuts the files into *splits*, and `joining` plans how their tables become one log.
2. `encoding` codes each split by itself into a *chunk*, agreeing on what needs a whole column.
3. `rings` gathers the chunks into *parts* for the local engine (see `analysis.partition`), or
   `forest` builds the S-trees in shards.
4. `outcome` sorts the scored accounts, and `extract` gathers the result file.

`distributed` holds all that is asked of Spark itself, and `session` starts it.
"""
