"""The searches, each of which proposes groups of accounts in one way.

`seeds`, `growth` and `blocks` together find dense blocks, and `stretches` is the scan that `bursts`
and `look_alikes` share. Every other module is one search.
"""
