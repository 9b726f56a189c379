"""A word oddball: `bciloop demo examples/oddball.toml`."""
