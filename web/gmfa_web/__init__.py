"""The HTTP front: the reading calls as JSON, a page and reports, all over the public gRPC API."""
