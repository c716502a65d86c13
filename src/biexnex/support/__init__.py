"""What every layer uses: errors, the base of settings, random keys, files and versions."""
