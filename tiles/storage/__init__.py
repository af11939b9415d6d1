"""A cube's files in a folder or an object store: finding, locking and publishing."""
