"""Set or scale a network's fields by table and selector. The result is an ordinary network document."""
