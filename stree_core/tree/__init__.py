"""The S-tree and the S-forest of Ban and Duan, on arrays alone.

`graph` holds a feature as a bipartite graph in CSR form. `baskets` weighs its values, `stree` lays
them into the trie, `bicliques` reads the paths off it, and `forest` adds up the trees.

The paper's words are kept here. A value's *basket* is the list of its accounts, and *f* is the
basket's score. An account's *g* is the sum of its baskets' f. The S-tree is the trie of the
baskets, and a node's *sus* is the sum of f over the baskets that pass through it.
"""
