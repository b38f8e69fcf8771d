"""Tells players of their crossings, without flooding the screen."""

import host

from game.sensorfield.strings import to_game

MOST_BYTES = 200  # More than 243 can crash the server.

_BURST = 3.0
_PER_SECOND = 1.0


def tell_console(slot, text):
    host.rcon_feedback(int(slot), to_game(text, MOST_BYTES))


class Announcer:
    """What comes too fast is left unsaid, as it would be stale by its turn. The bridge still gets it all."""

    def __init__(self, audience):
        self._audience = audience
        self._allowances = {}

    def announce(self, slot, event, now):
        if self._audience == "off":
            return
        listener = (None, slot)[self._audience == "console"]
        allowance, then = self._allowances.get(listener, (_BURST, now))
        allowance = min(_BURST, allowance + (now - then) * _PER_SECOND)
        if allowance < 1:
            return
        self._allowances[listener] = (allowance - 1, now)
        verb = {"enter": u"entered", "exit": u"left"}[event["kind"]]
        if listener is None:
            # This call takes the text as it is, whereas game.sayAll would go through the console.
            text = u"Sensorfield: %s %s %s" % (event["name"][:60], verb, event["sensor"])
            host.sgl_sendTextMessage(0, 12, 1, to_game(text, MOST_BYTES), 0)
        else:
            tell_console(slot, u"Sensorfield: you %s %s" % (verb, event["sensor"]))
