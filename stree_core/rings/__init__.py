"""The default method: propose groups, measure them, score them, and learn from verdicts.

Start at `find.find_rings`, which takes these steps:

- `null` fits what is usual in the log, from the graph of `links` and the keys of `rows`.
- `propose` runs the searches, and `evidence` says how far beyond chance each of the `groups` is.
  `flows` and `attacks` follow events in time order, and give accounts their `roles`.
- `measures` gives every group one table, and `score` says from it how unlike honest life it is.
- `merge` makes one ring of groups that overlap, and `members` drops its bystanders.
- `thickness` and `weigh` put evidence and score on the boundary's scale, and share that out.
- `suspicion` ranks the accounts that no ring flags, partly by their `resemblance` to others.

Given a boundary, `flags` marks the accounts, and given verdicts, `teach` moves the groups.

Accounts and values are the two sides of a bipartite graph. A *feature* is one kind of value, such
as devices, and a value's *crowd* is its accounts. A *trait* is a column that links nobody. Evidence
is in *nats*, which are natural logarithms: 4 nats mean that chance gives e^-4 such groups in a log.
"""
