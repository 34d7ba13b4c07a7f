"""The ring method on a log that no one process can hold.

The log arrives in *chunks*, which are runs of rows coded apart. If it fits in one task, the chunks
are joined and that task makes the local run. Otherwise the engine's steps are taken on *parts*:

1. Partition. An account part has every `n`th account with all its rows (`accounts`). A value part
   has every `n`th value with all its rows (`values`). Their edges are `subgraphs`.
2. Summarise. The parts' counts are added (`counting`), and their samples pooled (`survey`), so that
   every part is judged against the whole log's null model.
3. Search. Each search of `rings.propose` runs where its data is together: on the value parts,
   or on edges that are dealt out or fetched for it (`searches`, `seeds`, `growth`, `likeness`).
4. Merge. One task judges all the findings, on the little of the log that they need (`judging`).

A function named `post_...` addresses a shuffle: it yields each task's number with its *parcel*, and
the parcels that one task receives are its *mail*. Accounts and values travel as their *codes* in
the whole log, and inside a task they are *places* in its ascending list of those codes.

These modules hold the steps as plain functions, and `stree_core.spark` moves their inputs and
outputs between tasks. Nothing here knows what counts as evidence.
"""
