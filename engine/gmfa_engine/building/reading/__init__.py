"""From a file to rows of attributes: its bytes (`files`), its `Table` (`tables`), and what that means (`rows`)."""
