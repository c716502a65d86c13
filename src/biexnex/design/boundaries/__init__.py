"""The responses that always give a single-arm subtrial a Go, and those that never do.

`listing` settles that for every outcome of the other subtrials where they are few enough, and
otherwise `search` tries a bounded number of them. `table` words the result.
"""
