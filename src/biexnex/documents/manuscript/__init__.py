"""The PDF reports. Python prepares every number as text; manuscript/*.typ holds the prose."""
