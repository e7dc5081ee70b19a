from xml.etree import ElementTree

import cirq

from gridhwc import Corridor, HamiltonianCycle, Layout, Patch, hamming_weight

Q = cirq.GridQubit
SVG = "{http://www.w3.org/2000/svg}"


def texts(picture, tag="text"):
    return [element.text for element in ElementTree.fromstring(picture).iter(SVG + tag)]


def test_shows_every_register_and_used_coupler():
    counter = hamming_weight(15, device="sycamore", avoid=[Q(2, 5)])
    picture = counter.layout._repr_svg_()
    labels = {f"x{i}" for i in range(15)} | {f"y{j}" for j in range(4)}
    assert labels | {"input", "used coupler", "unused site", "avoided", "patch"} <= set(texts(picture))
    assert "ancilla" not in texts(picture)
    paths = ElementTree.fromstring(picture).iter(SVG + "path")
    used = next(path for path in paths if path.get("stroke-width") == "2.5")
    pairs = {frozenset(op.qubits) for op in counter.circuit.all_operations() if len(op.qubits) == 2}
    assert used.get("d").count("M") == len(pairs)


def test_shows_ancillas_corridors_and_cycles():
    ring = [Q(0, 0), Q(0, 1), Q(1, 1), Q(1, 0)]
    parts = {"corridors": [Corridor(ring[:2])], "cycles": [HamiltonianCycle(ring)]}
    layout = Layout(None, *([site] for site in ring), **parts)
    assert {"ancilla", "borrowed", "corridor", "tour"} <= set(texts(layout.to_svg()))


def test_text_stays_text():
    name = '<script>alert("&")</script>'
    picture = Layout(None, [Q(0, 0)], [], patches=[Patch([Q(0, 0)], name=name)]).to_svg(name + "\0")
    assert texts(picture, "title") == [name + "\ufffd", name]
    assert texts(picture, "script") == []
