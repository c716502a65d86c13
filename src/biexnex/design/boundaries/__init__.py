"""The responses that always give a single-arm subtrial a Go, and those that never do.

`listing` settles that for every outcome of the other subtrials, and `search` tries a bounded number
of them. `method` chooses between the two, and `table` words the result.
"""
