"""Short ways to ask a cube."""

from tilecube.aggregate.queries import Query


def records(cube, by=(), value="count", where=None, source="auto"):
    return Query(cube, by, value, where, source).answer().records()


def counts(cube, dimension, where=None, source="auto"):
    return {r[dimension]: r["count"] for r in records(cube, [dimension], "count", where, source)}
