"""A cube's files in a folder or an object store: locking, publishing and verifying."""
