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
    """The defaults forbid nothing, and allow nothing more.

    Attributes:
        package: The Python package of the maker's back ends.
        prefixes: How the names of its chips and snapshots start, in lower case.
        angle_bounds: The angles at which a gate is calibrated.
        spellings: Gates that the client takes wherever the chip has another, which it turns them into.
        either_way: Gates that run in both directions, whichever is listed.
        idle_extras: Whether a circuit may be wider than the chip, if the extra qubits are idle.
        never: Instructions that are refused, though a `Target` need not list them.
        never_conditioned: Instructions that may not stand under a condition. Only the first word of a name
            counts, so "measure" stands for `measure_2` too.
        only_conditioned: If any are named, no other instruction may stand under a condition.
        nesting: Whether a condition may stand under another.
        arithmetic: Whether a condition may add, subtract, multiply or divide.
        widest_operand: The most bits in one operand of a condition.
        one_bit_is_set: Whether each condition must be that one measured bit is 1, with no else.
        one_controller: Whether all the conditions on a qubit must read measurements of one qubit.
        bits_written_once: Whether each measurement needs a bit of its own.
        python_names: Whether each classical register needs some bits, and a name that Python allows.
    """

    package: str = ""
    prefixes: tuple[str, ...] = ()
    angle_bounds: Mapping[str, Bounds] = {}
    spellings: Mapping[str, str] = {}
    either_way: tuple[str, ...] = ()
    idle_extras: bool = False
    never: tuple[str, ...] = ()
    never_conditioned: tuple[str, ...] = ()
    only_conditioned: tuple[str, ...] = ()
    nesting: bool = True
    arithmetic: bool = True
    widest_operand: float = math.inf
    one_bit_is_set: bool = False
    one_controller: bool = False
    bits_written_once: bool = False
    python_names: bool = False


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
    """The maker whose client defines this back end's class, or one that it derives from."""
    packages = {kind.__module__.partition(".")[0] for kind in type(backend).__mro__}
    return next((maker for maker, rules in RULES.items() if rules.package in packages), None)


def maker_by_name(name: str) -> str | None:
    """The maker whose chips have such names, for a file that says no more."""
    return next((maker for maker, rules in RULES.items() if name.lower().startswith(rules.prefixes)), None)
