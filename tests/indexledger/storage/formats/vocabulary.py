"""Everything that an event can hold: each stored field, with its type, and each stored word."""

from msgspec import inspect


def vocabulary(bodies):
    """As sorted lines. Classes and attributes can be renamed without changing any."""
    lines = set()

    def walk(path, kind):
        if isinstance(kind, inspect.Metadata):
            walk(path, kind.type)
        elif isinstance(kind, inspect.UnionType):
            for each in kind.types:
                walk(path, each)
        elif isinstance(kind, inspect.StructType):
            own = f"{kind.tag_field}={kind.tag}" if kind.tag else path
            for place, field in enumerate(kind.fields):
                walk(f"{own}.{place if kind.array_like else field.encode_name}", field.type)
        elif isinstance(kind, inspect.VarTupleType):
            walk(path, kind.item_type)
        elif isinstance(kind, inspect.TupleType):
            for each in kind.item_types:
                walk(path, each)
        elif isinstance(kind, inspect.EnumType):
            lines.update(f"{path} {member.value}" for member in kind.cls)
        elif not isinstance(kind, inspect.NoneType):
            lines.add(f"{path} {type(kind).__name__.removesuffix('Type').lower()}")

    for body in bodies:
        walk(body.TOPIC, inspect.type_info(body))
    return sorted(lines)
