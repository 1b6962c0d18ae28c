"""The tables that come beside the listings: aliases, costs and a query log."""
