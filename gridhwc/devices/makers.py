"""What IBM's and IQM's services ask of a circuit, beyond what a Qiskit `Target` says.

IBM's rules are those of qiskit-ibm-runtime 0.52 and of its guide to dynamic circuits. IQM's are those of
iqm-client 36 and of Braket's guide to dynamic circuits on IQM.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

# The least and the greatest value for each of a gate's angles, in radians. None allows any.
Bounds: TypeAlias = tuple[tuple[float, float] | None, ...]

IBM, IQM = "IBM", "IQM"


class Rules(NamedTuple):
    """What one maker's service requires of a circuit. The defaults add nothing to the `Target`."""

    package: str = ""  # The Python package of the maker's back ends.
    prefixes: tuple[str, ...] = ()  # How the names of its chips and snapshots start, in lower case.
    angle_bounds: Mapping[str, Bounds] = {}  # The angles at which a gate is calibrated.
    spellings: Mapping[str, str] = {}  # Gates that the client accepts, and the gate that it turns each into.
    either_way: tuple[str, ...] = ()  # Gates that run in both directions, whichever is listed.
    idle_extras: bool = False  # A circuit may be wider than the chip, if the extra qubits are idle.
    never: tuple[str, ...] = ()  # Instructions that are refused, though a `Target` need not list them.
    # Instructions that may not be conditioned. Only a name's first word counts: "measure" covers `measure_2`.
    never_conditioned: tuple[str, ...] = ()
    only_conditioned: tuple[str, ...] = ()  # If any are named, no other instruction may be conditioned.
    nesting: bool = True  # A condition may stand under another.
    arithmetic: bool = True  # A condition may add, subtract, multiply or divide.
    widest_operand: float = math.inf  # The most bits in one operand of a condition.
    one_bit_is_set: bool = False  # Each condition must be that one measured bit is 1, with no else.
    one_controller: bool = False  # All the conditions on a qubit must read measurements of one qubit.
    bits_written_once: bool = False  # Each measurement needs a bit of its own.
    python_names: bool = False  # Each classical register needs some bits, and a name that Python allows.


RULES: dict[str | None, Rules] = {
    None: Rules(),
    IBM: Rules(
        package="qiskit_ibm_runtime",
        prefixes=("ibm_", "ibmq_", "fake_"),
        angle_bounds={"rzz": ((0, math.pi / 2),)},
        never_conditioned=("measure", "reset"),
        nesting=False,
        arithmetic=False,
        widest_operand=32,
        python_names=True,
    ),
    IQM: Rules(
        package="iqm",
        prefixes=("iqm",),
        spellings=dict.fromkeys(("x", "y", "rx", "ry"), "r"),
        either_way=("cz",),
        idle_extras=True,
        never=("store",),
        only_conditioned=("r", "id"),
        nesting=False,
        one_bit_is_set=True,
        one_controller=True,
        bits_written_once=True,
    ),
}


def maker_of(backend: object) -> str | None:
    """Return the maker whose package defines this back end's class or a base of it, or None."""
    packages = {kind.__module__.partition(".")[0] for kind in type(backend).__mro__}
    return next((maker for maker, rules in RULES.items() if rules.package in packages), None)


def maker_by_name(name: str) -> str | None:
    """Return the maker whose chips have names like this one, or None."""
    return next((maker for maker, rules in RULES.items() if name.lower().startswith(rules.prefixes)), None)
