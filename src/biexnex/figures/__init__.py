"""Figures. Nothing below this package imports a plotting library."""
