"""A finished halving search carries on with bayes."""

import numpy as np
import pytest

from stepscout.sessions.errors import ConflictError
from stepscout.sessions.steering import amend, control


def misled(bench, algorithm, budget):
    """Its first reading at 8 is wild, which sends `sh` to the wrong half for good."""
    film, noise = bench(algorithm=algorithm, budget=budget), np.random.default_rng(1)
    while (query := film.ask()).status == "measure":
        is_wild = query.x == 8 and all(each.x != 8 for each in film.readings)
        film.tell(query, [(is_wild or query.x > 11.3) + noise.normal(0, 0.02)])
    return film


def test_refining_mends_a_wrong_turn_and_keeps_every_reading(bench):
    film = misled(bench, "sh", 9)
    before = film.readings
    assert film.result.estimate < 8
    info = film.do(control.refine, 30)
    assert (info.status, info.algorithm, info.refined_from) == ("running", "bayes", "sh")
    assert film.do(control.refine, 30).budget == 39  # Sent twice.
    result = film.finish()
    assert (result.estimate, result.confidence > 0.9) == (pytest.approx(11.3, abs=1), True)
    assert film.readings[:9] == before


@pytest.mark.parametrize(("algorithm", "budget"), [("shb", 65), ("sha", 22)])
def test_refining_frees_a_quarter_of_the_budget_or_a_dozen_readings(bench, algorithm, budget):
    film = bench(algorithm=algorithm, budget=budget)
    spent = film.finish(max_readings=9).readings_used
    assert film.do(control.refine).budget == spent + max(budget // 4, 12)


def test_a_later_correction_does_not_take_it_back_to_halving(bench):
    film = misled(bench, "sh", 9)
    film.do(control.refine)
    wild = next(each for each in film.readings if each.x == 8)
    reply = film.do(amend.correct, wild.id, "Mistyped", y=0)
    assert (reply.rewound, reply.session.algorithm) == (False, "bayes")
    assert film.finish().estimate == pytest.approx(11.3, abs=1)


def test_only_a_finished_halving_search_is_refined(bench):
    with pytest.raises(ConflictError, match="finish first"):
        bench().do(control.refine)
    with pytest.raises(ConflictError, match="extend its budget"):
        bench(algorithm="bayes").do(control.refine)


def test_advice_fits_the_state_of_the_session(bench):
    film = bench(algorithm="bayes", budget=30, tolerance=0.01)
    assert film.result.caveats == []
    film.measure(*[None] * 7)
    assert "let the search go on" in film.result.caveats[0]
    rounds = film.result.rounds
    film.do(amend.retract, 2, "Loose contact", remeasure=True)
    assert film.result.rounds == rounds - 1
    film.do(control.cancel)
    assert "new bayes session" in film.result.caveats[0]
    assert "So far" not in film.result.summary
