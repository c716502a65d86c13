"""The fast engine: a collapsed sampler that runs many trials side by side in vector lanes."""
