"""The routes under /api/, a module for each, and what they share."""
