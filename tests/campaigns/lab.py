"""A campaign on [0, 16], a clock that the test moves, and a rig whose step moves smoothly."""

import random
from dataclasses import replace

from stepscout.sessions import rigs
from stepscout.sessions.state.design import Design, NewSample
from stepscout.sessions.steering import campaigns as steering
from stepscout.sessions.views import campaign_results, campaigns, overview

SETTINGS = {"lower": 0, "upper": 16, "tolerance": 0.5, "budget": 40, "approach": "any"}


def edge(parameter):
    return 11.3 - 2 * (parameter or 0) ** 2


def at(*parameters):
    return [NewSample(f"at {each:g}", each) for each in parameters]


class Lab:
    def __init__(self, caller, *samples, budget=None, across=None, **settings):
        self.now, self.noise, self.sigma, self.visited = 1e9, random.Random(0), {}, []
        self.caller = replace(caller, clock=lambda: self.now)
        design = Design(settings=SETTINGS | {"lease_seconds": 60} | settings, across=across)
        samples = [NewSample(each) if isinstance(each, str) else each for each in samples]
        self.id = steering.create(self.caller, design, samples, budget=budget)[0].id

    def do(self, operation, *arguments, **options):
        return operation(self.caller, self.id, *arguments, **options)

    def ask(self, worker="default", max_readings=1, sample=None):
        return self.do(rigs.ask_campaign, worker, max_readings, sample)

    def reading(self, query):
        noise = self.noise.gauss(0, self.sigma.get(query.sample, 0.05))
        return (query.x > edge(query.parameter)) + noise

    def tell(self, query, y=None):
        y = [self.reading(query) for _ in range(query.readings)] if y is None else y
        self.visited += [query.sample] * (self.visited[-1:] != [query.sample])
        return rigs.tell(self.caller, query.session_id, query.query_id, y)

    def finish(self, **options):
        """Returns the reply that ended it."""
        while (query := self.ask(**options)).status == "measure":
            self.tell(query)
        return query

    def session(self, name):
        return overview.read(self.caller, self.samples[name].session_id)

    @property
    def info(self):
        return self.do(campaigns.read)

    @property
    def result(self):
        return self.do(campaign_results.result)

    @property
    def samples(self):
        return {each.name: each for each in self.result.samples}
