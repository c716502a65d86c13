"""What people read: the PDF reports, the notebooks, the report of one trial, the snapshot."""
