"""Learns a gain from the market's own outcomes, and judges it. docs/gains.md gives the recipe and its limits."""
