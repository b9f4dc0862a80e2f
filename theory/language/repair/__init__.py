"""The search for one small edit with which a refuted claim holds.

`edits` lists a few thousand. The `screen` discards nearly all by an `estimate` of their values at
the counterexample, and `search` has the rest judged as any claim is.
"""
