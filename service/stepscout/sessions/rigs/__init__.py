"""What a rig does. Each operation is one transaction."""

from stepscout.sessions.rigs.asking import ask, fail, renew
from stepscout.sessions.rigs.telling import tell, tell_passed
from stepscout.sessions.rigs.visiting import ask_campaign

__all__ = ["ask", "ask_campaign", "fail", "renew", "tell", "tell_passed"]
