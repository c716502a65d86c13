"""The responses that always give a single-arm subtrial a Go, and those that never do."""
