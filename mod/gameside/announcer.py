"""Tells players of their crossings, without flooding the screen."""

import host

from game.sensorfield.strings import to_game

MOST_BYTES = 200  # More than 243 can crash the server.

_BURST = 3.0
_PER_SECOND = 1.0


def tell_console(slot, text):
    host.rcon_feedback(int(slot), to_game(text, MOST_BYTES))


def _tell_all(text):
    # This call takes the text as it is, whereas game.sayAll would go through the console.
    host.sgl_sendTextMessage(0, 12, 1, to_game(u"Sensorfield: " + text, MOST_BYTES), 0)


class Announcer:
    """What comes too fast is left unsaid, as it would be stale by its turn. The bridge still gets it all."""

    def __init__(self, audience):
        self._audience = audience
        self._allowances = {}

    def _may_tell(self, listener, now):
        allowance, then = self._allowances.get(listener, (_BURST, now))
        allowance = min(_BURST, allowance + (now - then) * _PER_SECOND)
        if allowance >= 1:
            self._allowances[listener] = (allowance - 1, now)
        return allowance >= 1

    def announce(self, slot, event, now):
        verb = {"enter": u"entered", "exit": u"left"}[event["kind"]]
        if self._audience == "all" and self._may_tell(None, now):
            _tell_all(u"%s %s %s" % (event["name"][:60], verb, event["sensor"]))
        elif self._audience == "console" and self._may_tell(slot, now):
            tell_console(slot, u"Sensorfield: you %s %s" % (verb, event["sensor"]))

    def answer(self, slot, player, text, now, aloud):
        """News of a player's task always goes to their console. Private chat is said to be broken."""
        if self._may_tell(("answer", slot), now):
            tell_console(slot, u"Sensorfield: " + text)
        if aloud and self._audience == "all" and self._may_tell(None, now):
            _tell_all(u"%s: %s" % (player.name[:60], text))
