"""The quick estimate of a chip's errors by which the searches place gates."""

import statistics

import cirq

from gridhwc.circuits.bases import BASES, CZ
from gridhwc.devices import Device, Site
from gridhwc.devices.figures import ONE_QUBIT, Figures

# The objective counts half of the idle decay: decoupling pulses can remove much of it, but no gate's error.
SHARE_OF_DECAY = 0.5


class Losses:
    """A quick form of `circuits.noise.loss`, for the searches: every layer lasts as long as a typical one.

    Readout counts only if the outputs are to be `read`."""

    def __init__(self, device: Device, read: bool = False) -> None:
        figures = Figures(device)
        self._readout = {site: figures.readout(site) for site in device.sites or () if read}
        basis = next((BASES[each.name] for each in device.gate_errors if each.name in BASES), CZ)
        gates = {pair: figures.of(basis.name, basis.gate, pair) for pair, _ in device.errors}
        turns = {site: figures.of(ONE_QUBIT, cirq.H, (site,)) for pair in gates for site in pair}
        layer = sum(statistics.median(nanos or 0 for _, nanos in kind.values()) for kind in (gates, turns))
        self._idle = {site: SHARE_OF_DECAY * layer * figures.decay(site) for site in turns}
        self.typical_idle = statistics.median(self._idle.values())
        # A gate's error holds the decay of its two qubits in its layer. About one of them is turned after it.
        self._losses = {
            pair[::way]: (loss or 0) + sum((turns[site].loss or 0) / 2 - self._idle[site] for site in pair)
            for pair, (loss, _) in gates.items()
            for way in (1, -1)
        }
        self._worst = max(self._losses.values())

    def of_gate(self, a: Site, b: Site) -> float:
        """Return the loss of a two-qubit gate, beyond that of idling for a layer on each of its sites."""
        return self._losses.get((a, b), self._worst)

    def of_output(self, site: Site) -> float:
        return self._readout.get(site, 0)

    def of_layer(self, site: Site) -> float:
        return self._idle.get(site, self.typical_idle)
