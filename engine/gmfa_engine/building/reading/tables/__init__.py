"""From bytes or a frame to a `Table` of cells, in any format."""
