"""Models whose two effects are independent, as SA and IndEXNEX are: two fits of one outcome."""
