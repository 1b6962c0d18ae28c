"""The best set that keeps a market's rules, by any gain and any solver."""
