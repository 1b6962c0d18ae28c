"""The generated stubs of the gmfa API."""
