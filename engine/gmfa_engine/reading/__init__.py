"""From a user's file to `Listings`: bytes (`containers`), a `Table` (`tables`), its meaning (`rows`)."""
