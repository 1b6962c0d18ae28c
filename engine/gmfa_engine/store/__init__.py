"""The `.gmfa` file and what it holds. docs/market-format.md gives the layout."""
