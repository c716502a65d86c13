"""The files that a run keeps, named after everything that their content depends on."""
