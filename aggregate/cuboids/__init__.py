"""Cuboids: the occupied cells over some dimensions, kept on the server for compound selections."""
