"""The paper's method on a cluster, with the same result as on one machine, byte for byte.

`network` lays the graph out in shards. `baskets` deals each feature's baskets so that a task gets
whole subtrees of its S-tree, and `trees` builds and cuts those with the engine's own kernels.
"""
