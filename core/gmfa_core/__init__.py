"""What the server and the engine must agree on. Internal, and on the standard library alone."""
