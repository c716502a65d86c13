"""A small study with accrual, and a simulator that takes one patient at a time."""

import heapq
from collections import defaultdict

import numpy as np
from helpers.studies import responses

import biexnex
from biexnex.model.arms import Arms
from biexnex.model.looks import Verdict
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import simulate_arrivals

ACCRUAL = {"per_month": [0.5, 1, 2], "outcome_months": 3, "max_months": 20, "max_patients": 36}
LOOKS = [
    {"patients": [4, 6, 6], "stop_below": 0.3, "go_above": 0.98},
    {"month": 12, "stop_below": 0.45},
    {"patients": ["skip", 10, 12], "stop_below": 0.5},
]


def accruing(**changes):
    base = {"models": "EXNEX", "accrual": ACCRUAL, "looks": LOOKS, "replicates": 300}
    base |= {"design": {"patients": [12, 16, 18], "reference_efficacy": 0.2}}
    base |= {"scenarios": [{"name": "mixed", "treatment_efficacy": [0.45, 0.2, 0.25]}]}
    return responses(**base | changes)


class PlainTrial:
    """One trial of the first scenario and model, day by day. It needs a binary efficacy alone."""

    def __init__(self, study, replicate):
        self.study, self.scenario = study, study.scenarios[0]
        self.accrual, self.sizes = self.scenario.accrual, self.scenario.size_array
        self.method, self.replicate = Method.of(study, study.models[0]), replicate
        self.subtrials = range(len(self.sizes))
        self.waiting = defaultdict(list)
        for row in biexnex.simulate(study, None, [replicate], patients=True).to_dict("records"):
            self.waiting[int(row["subtrial"]) - 1, row.get("arm", "treatment")].append(
                row["efficacy"]
            )
        self.enrolled, self.known = [[] for _ in self.subtrials], [[] for _ in self.subtrials]
        self.stops, self.paused, self.months = {}, set(), {}

    def looks_at(self, k, patients):
        own = ((n, look.patients) for n, look in enumerate(self.study.looks, 1) if look.patients)
        return [n for n, sizes in own if sizes[k % len(sizes)] == patients]

    def arrivals(self):
        """The product's, and a further two in each pause, who must be lost."""
        rates, delay = self.accrual.rates(len(self.sizes)), self.accrual.outcome_months
        (months,) = simulate_arrivals(self.study.stream(self.scenario), [self.replicate], rates)
        for k in self.subtrials:
            paused_for = 0
            for number, month in enumerate(months[k, : self.sizes[k].sum()], 1):
                yield month + paused_for, k
                if self.accrual.pause_at_looks and self.looks_at(k, number):
                    yield from ((month + paused_for + share * delay, k) for share in (0.1, 0.9))
                    paused_for += delay

    def is_enrolling(self, k, month):
        total = sum(map(len, self.enrolled))
        has_room = len(self.enrolled[k]) < self.sizes[k].sum()
        has_room &= total < (self.accrual.max_patients or np.inf)
        return has_room and k not in self.stops and month <= (self.accrual.max_months or np.inf)

    def next_patient(self, k):
        treated = sum(arm == "treatment" for arm, _ in self.enrolled[k])
        owed = (len(self.enrolled[k]) + 1) * self.sizes[k, -1] / self.sizes[k].sum()
        arm = "treatment" if treated + 0.5 <= owed + 1e-9 else "control"
        return arm, self.waiting[k, arm].pop(0)

    def posterior(self):
        is_dropping = self.study.stopped_subtrials == "drop"
        seen = [[] if is_dropping and k in self.stops else self.known[k] for k in self.subtrials]
        by_arm = [[[y for a, y in own if a == arm] for arm in self.scenario.arms] for own in seen]
        counts = (np.array([[[f(y) for y in own] for own in by_arm]]) for f in (len, sum))
        arms = Arms.of(self.scenario.outcomes, counts, **self.scenario.references)
        return arms, self.method.fit_once(arms, np.zeros(1, np.uint64), summaries=False)

    def look(self, number, subtrials, month):
        arms, fits = self.posterior()
        verdicts = self.study.looks[number - 1].verdicts(arms, fits)[0]
        for k in set(subtrials) - self.stops.keys():
            self.months[number, k] = month
            if verdicts[k] and any(arm == "treatment" for arm, _ in self.known[k]):
                self.stops[k] = number, verdicts[k] == Verdict.GO, len(self.known[k])

    def run(self):
        accrual, looks = self.accrual, self.study.looks
        events = [(month, "arrival", k, None) for month, k in self.arrivals()]
        events += [(look.month, "look", n, None) for n, look in enumerate(looks, 1) if look.month]
        events += [(accrual.max_months, "deadline", 0, None)] if accrual.max_months else []
        heapq.heapify(events)
        while True:
            month, event, k, patient = heapq.heappop(events)
            if event == "arrival" and self.is_enrolling(k, month) and k not in self.paused:
                self.enrolled[k].append(patient := self.next_patient(k))
                heapq.heappush(events, (month + accrual.outcome_months, "outcome", k, patient))
                if accrual.pause_at_looks and self.looks_at(k, len(self.enrolled[k])):
                    self.paused.add(k)
            elif event == "outcome":
                self.known[k].append(patient)
                for number in self.looks_at(k, len(self.known[k])):
                    self.paused.discard(k)
                    self.look(number, [k], month)
            elif event == "look":
                self.look(k, self.subtrials, month)
            is_open = any(self.is_enrolling(k, month + 1e-9) for k in self.subtrials)
            if not is_open and self.known == self.enrolled:
                return self.results(month)

    def results(self, month):
        final, rows = self.posterior()[1]["p_joint"][0], []
        for k, patients in enumerate(self.enrolled):
            treated = sum(arm == "treatment" for arm, _ in patients)
            is_go = treated > 0 and final[k] > self.study.decision.joint_threshold
            stopped_at, is_go, known = self.stops.get(k, (0, is_go, len(patients)))
            row = {"stopped_at": stopped_at, "go_joint": is_go, "overrun": len(patients) - known}
            row |= {"patients": len(patients), "patients_treated": treated, "end_month": month}
            numbers = range(1, len(self.study.looks) + 1)
            rows.append(row | {f"look_{n}_month": self.months.get((n, k), np.nan) for n in numbers})
        return rows
