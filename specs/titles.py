"""What readers call a key or a column that its author gave no title."""

import re
import unicodedata

_COORDINATE = re.compile(r"(?i)(lon|lng|long|longitude|deg|degrees)")


def phrase(name: str) -> str:
    """A name as it reads inside a sentence: `dep_delay` is "dep delay"."""
    return " ".join(name.replace("_", " ").split()) or name


def heading(name: str) -> str:
    """A name as it reads alone. "pH" and "µg" keep their case, which has meaning."""
    words = phrase(name)
    cased = unicodedata.name(words[0], "").startswith(("LATIN", "CYRILLIC"))
    return words[0].upper() + words[1:] if cased and words.split(" ")[0].islower() else words


def place_name(longitude: str) -> str:
    """What a map shows, from its longitude's name: `pickup_lon` gives "pickup location"."""
    words = [word for word in phrase(longitude).split() if not _COORDINATE.fullmatch(word)]
    named = words != phrase(longitude).split()
    return " ".join([*(words if named else ()), "location"])
