"""The gate: two builds on the same cases and seeds, to show whether a change kept quality."""
