"""The store, `results.sqlite`, and the output folder that holds it. No other package contains SQL."""
