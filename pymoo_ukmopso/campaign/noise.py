"""Spending one evaluation to find out whether a simulation is noisy."""

from collections.abc import Sequence

import numpy as np

from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE, Record
from pymoo_ukmopso.tables.repeats import shows_noise

SMALLEST_BUDGET = 30  # that can spare an evaluation

_N_FIRST = 10  # results, which show how much the designs differ


class NoiseWatch:
    """Asks for one repeat, unless the `records` have one. They are the journal's growing list."""

    def __init__(self, records: Sequence[Record], layout: Layout, may_repeat: bool) -> None:
        self.records = records
        self.layout = layout
        self.wants_repeat = may_repeat
        self.designs: set[tuple[object, ...]] = set()
        self.n_results = 0
        self.has_seen_noise = False
        self.note(records)

    def note(self, new: Sequence[Record]) -> None:
        """Take in new records. If one repeats a design, look whether the results differ."""
        keys = [self.layout.key(each.design) for each in new if each.status != OUTAGE]
        n_before = len(self.designs)
        self.designs.update(keys)
        self.n_results += sum(each.status == "ok" for each in new)
        if len(self.designs) < n_before + len(keys):
            self.wants_repeat = False
            self.has_seen_noise |= shows_noise(self.records, self.layout)

    def take(self, is_last_chance: bool) -> Record | None:
        """Return the result to repeat, if it is time: one of the front, where noise would tell."""
        if not self.wants_repeat or self.n_results < (1 if is_last_chance else _N_FIRST):
            return None
        ledger = Ledger.of(self.layout, self.records)
        usable = np.flatnonzero(ledger.is_repeatable)
        rows = ledger.front_rows if ledger.on_front.any() else usable[-1:]
        if not len(rows):
            return None
        self.wants_repeat = False
        return self.records[int(rows[len(rows) // 2])]
