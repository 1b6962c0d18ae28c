"""Markets in an object store: S3, Google Cloud Storage or Azure Blob Storage.

The layout is a directory's: `NAME.gmfa` for each market, and uploads under `.uploads/`.
"""
