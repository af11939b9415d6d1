"""Charts that only ever sharpen: sampling their groups, and splitting them into blocks."""
