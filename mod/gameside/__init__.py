"""Sensorfield: reports players who enter and leave invisible sensor areas.

These files run unchanged on Python 2.3, 2.7 and 3. On a server they are the package game.sensorfield,
and its settings are in settings.txt beside them.
"""


def init():
    """Starts the mod. It never raises, as that would stop the server, and a second call does no harm."""
    try:
        from game.sensorfield import disk

        try:
            from game.sensorfield import hooks

            hooks.init()
        except Exception:
            disk.log_exception("starting")
    except Exception:
        pass


def shutdown():
    try:
        from game.sensorfield import hooks

        hooks.shutdown()
    except Exception:
        pass
