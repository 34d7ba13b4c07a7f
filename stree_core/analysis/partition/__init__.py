"""The ring method on a log that no one process can hold.

The log arrives in *chunks*, which are runs of rows coded apart. It is judged in *parts*, each of
which is an ordinary coded log that holds some accounts with all their rows.

1. Summarise (`summary`): count what a part cannot see, such as each value's whole crowd.
2. Partition (`clusters`, `placement`): give each account a home part, near those it is tied to.
3. Judge (`judging`): run the local engine on each part. Where a group's values have accounts in
   other parts, add those as a *halo*, and run it again.
4. Merge (`judging`): a group counts in the part that is home to most of its accounts.

A log that fits is one part, and then only step 3 is left, which is the local run. These modules
hold the steps as plain functions. `stree_core.spark` moves their inputs and outputs between tasks.
Nothing here knows what counts as evidence.
"""
