"""Plays a Belfry synthesis server.

    with Belfry() as belfry:
        bells = belfry.add_pool("bells", "handbell")
        bells.on(72, 0.8, pan=-0.5)
"""
from .client import Belfry, Take
from .connection import Refused
from .osc import Argument, Message
from .pool import Pool, Shape

__all__ = ["Argument", "Belfry", "Message", "Pool", "Refused", "Shape", "Take"]
