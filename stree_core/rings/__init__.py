"""Ring detection: propose groups, judge them against chance, merge and rank them.

Start at `find.find_rings`, which takes these steps:

- `null` fits what is usual in the log, from the graph of `links` and the keys of `rows`.
- `findings` runs the searches in `candidates` that read every row or every edge.
- `proposals` runs the other searches, and `evidence` says what each of the `groups` is worth.
- `merge` makes one ring of groups that overlap, and `members` drops its bystanders.
- `thickness` and `weigh` put the evidence on the boundary's scale, and share it out.
- `suspicion` ranks the accounts that no ring flags, partly by their `resemblance` to others.

Only `null`, `findings` and `resemblance` read the whole log, and they can take it a part at a time:
`counts` then tells each part the whole log's degrees. Given a boundary, `score` flags accounts.

Accounts and values are the two sides of a bipartite graph. A *feature* is one kind of value, such
as devices, and a value's *crowd* is its accounts. A *trait* is a column that links nobody. Evidence
is in *nats*, which are natural logarithms: 4 nats mean that chance gives e^-4 such groups in a log.
"""
