import os

_K = dict(kv.split("=") for kv in os.environ.get("K", "").split(",") if kv)


def K(name, default):
    return float(_K.get(name, default))
