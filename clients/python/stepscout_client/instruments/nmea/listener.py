"""Soundings out of NMEA: each depth, at the place where the ship was at that moment.

A depth carries no time. So it is placed between the fix before it and the fix after it, by when it
was heard or, in a log, by its order among the depths between those two.
"""

from __future__ import annotations

import statistics
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stepscout_client.instruments.nmea.sentences import Fault, Fix, Sentence, Sounding, parse
from stepscout_client.instruments.nmea.stale import Sieve

_FRESH = 5.0  # Seconds for which a fix is near enough, and twice that for a gap between two.
_DAY = 86_400
_MOST_WAITING = 1_000


class _Heard(NamedTuple):
    sentence: Sentence
    clock: float | None
    line: int


class Listener:
    def __init__(self) -> None:
        self.fixes = self.soundings = 0
        self.dropped: Counter[Fault] = Counter()
        self._lines = 0
        self._last: _Heard | None = None
        """The latest fix, unless it has been lost since."""
        self._waiting: list[_Heard] = []
        """The depths since then."""
        self._is_used = False
        """Whether a depth has already been placed at that very fix."""
        self._gaps: deque[float] = deque(maxlen=9)
        self._checked: set[tuple[str, str]] = set()
        self._said: dict[tuple[str, str], Sentence] = {}
        """The latest fix from each source."""
        self._is_repeating = False
        self._sieve = Sieve(self.dropped)

    @property
    def dropped_in_words(self) -> str:
        counts = (f"{self.dropped[each]:,} {each.value}" for each in Fault if self.dropped[each])
        return f"dropped from the NMEA: {', '.join(counts) or 'nothing'}"

    @property
    def trouble(self) -> str:
        """Why there are no soundings, or none just now."""
        if self._is_repeating or self._sieve.fault is Fault.STUCK_FIX:
            return "the GPS has stuck"
        if self._sieve.fault:
            return "the sounder has stuck"
        if self.soundings:
            return "no depth is coming" if self._last else "the fix is lost"
        lacking = "depth (DBT or DPT)" if self.fixes else "position (GGA, RMC or GLL)"
        dropped = f" ({self.dropped_in_words})" * bool(self.dropped)
        return f"there is no usable {lacking} in {self._lines:,} lines{dropped}"

    def read(self, lines: Iterable[str]) -> Iterator[Sounding]:
        """All those of a log."""
        for line in lines:
            yield from self.hear(line)
        yield from self.flush()

    def hear(self, line: str, clock: float | None = None) -> list[Sounding]:
        """The soundings that this line completes. `clock` is when it came, in seconds."""
        self._lines += 1
        found: list[Sounding] = []
        for sentence in map(self._vetted, parse(line)):
            heard = _Heard(sentence, clock, self._lines)
            if isinstance(sentence.content, Fault):
                self.dropped[sentence.content] += 1
            if sentence.is_of_position:
                found += self._position(heard)
            elif not isinstance(sentence.content, Fault):
                if self._last is None or len(self._waiting) >= _MOST_WAITING:
                    self.dropped[Fault.STALE] += 1
                else:
                    self._waiting.append(heard)
        return self._sifted(found)

    def flush(self, *, is_end: bool = True) -> list[Sounding]:
        """When no fix has followed: the depth that came with the last one.

        At the end, as opposed to a silence, it also gives any that were held back as doubtful.
        """
        return self._sifted(self._at_last_fix(), is_end=is_end)

    def _sifted(self, found: list[Sounding], *, is_end: bool = False) -> list[Sounding]:
        good = [kept for each in found for kept in self._sieve.sift(each)]
        good += self._sieve.release() if is_end else []
        self.soundings += len(good)
        return good

    def _at_last_fix(self) -> list[Sounding]:
        depths, last = self._depths(), self._last
        if not (depths and last):
            return []
        is_late = (depths[0].clock or 0) - (last.clock or 0) > _FRESH
        kept = [] if is_late or self._is_used else depths[:1]
        self.dropped.update([Fault.STALE] * (len(depths) - len(kept)))
        self._is_used = True
        return [self._sounding(each, last, last, 0) for each in kept]

    def _vetted(self, sentence: Sentence) -> Sentence:
        """Old instruments send no checksum. From one that does, a line without it was cut short."""
        source = sentence.talker, sentence.kind
        if sentence.is_checked and sentence.content is not Fault.CHECKSUM:
            self._checked.add(source)
        is_cut = not sentence.is_checked and source in self._checked
        return sentence._replace(content=Fault.CHECKSUM) if is_cut else sentence

    def _position(self, heard: _Heard) -> list[Sounding]:
        sentence, last = heard.sentence, self._last
        is_same_source = last is not None and last.sentence[:2] == sentence[:2]
        if isinstance(sentence.content, Fault):
            # Another receiver's trouble, or a spare sentence's, does not spoil the fix in use.
            is_lost = last and (
                is_same_source
                or (sentence.talker == last.sentence.talker and _seconds_between(last, heard))
            )
            found = self._at_last_fix() if is_lost else []
            self._last = None if is_lost else last
            return found
        # A ship at rest gives the same place too, but at a new time.
        self._is_repeating = sentence.seconds is not None and sentence == self._said.get(
            sentence[:2]
        )
        if self._is_repeating:
            self.dropped[Fault.OLD_FIX] += 1
            return []
        self._said[sentence[:2]] = sentence
        self.fixes += 1
        if last and not is_same_source and _seconds_between(last, heard) == 0:
            return []  # The same moment again, in another kind of sentence.
        found = self._between(last, heard) if last else []
        self._last, self._is_used = heard, False
        return found

    def _between(self, before: _Heard, after: _Heard) -> list[Sounding]:
        gap = _seconds_between(before, after)
        waited = None if before.clock is None or after.clock is None else after.clock - before.clock
        usual = statistics.median(self._gaps) if self._gaps else 0
        self._gaps.extend([gap] if gap else [])
        if (gap or waited or 0) > 2 * max(_FRESH, usual):
            return self._at_last_fix()
        depths, start = self._depths(), before.clock or 0
        # The clock is of no use if the lines were held up, or come from a recording.
        if waited and gap and 2 / 3 < waited / gap < 3 / 2:
            shares = [((each.clock or 0) - start) / waited for each in depths]
        else:
            count = len(depths) + self._is_used
            shares = [index / count for index in range(self._is_used, count)]
        return [self._sounding(each, before, after, share) for each, share in zip(depths, shares)]

    def _depths(self) -> list[_Heard]:
        """A sounder may give each depth twice over. DPT comes first, since it has the offset."""
        waiting, self._waiting = self._waiting, []
        best = max(
            (each.sentence[:2] for each in waiting), key=lambda s: s[1] == "DPT", default=None
        )
        return [each for each in waiting if each.sentence[:2] == best]

    def _sounding(self, depth: _Heard, before: _Heard, after: _Heard, share: float) -> Sounding:
        start, end, metres = before.sentence.content, after.sentence.content, depth.sentence.content
        assert isinstance(start, Fix)
        assert isinstance(end, Fix)
        assert isinstance(metres, float)
        north = start.latitude + share * (end.latitude - start.latitude)
        east = _wrapped(start.longitude + share * _wrapped(end.longitude - start.longitude))
        return Sounding(round(north, 8), round(east, 8), metres, depth.line)


def _seconds_between(before: _Heard, after: _Heard) -> float | None:
    start, end = before.sentence.seconds, after.sentence.seconds
    return None if start is None or end is None else abs((end - start + _DAY / 2) % _DAY - _DAY / 2)


def _wrapped(longitude: float) -> float:
    return (longitude + 180) % 360 - 180
