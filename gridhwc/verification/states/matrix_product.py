"""A matrix product state: a row of small tensors, one for the weight register and one for each open qubit."""

import numpy as np
import scipy.linalg

# Singular values below this are dropped, and so are all but so many of the largest.
_NEGLIGIBLE, _LARGEST_BOND = 1e-13, 256
# What floating point is taken to add to the error in each factorization. It is about 20 roundings.
_FLOATING_POINT = 4e-15
_SWAP = np.eye(4)[[0, 2, 1, 3]]


class MatrixProductState:
    """The state of a register and some wires. A tensor's axes are [left bond, value, right bond].

    The register comes first, and starts with one value. Every tensor but the centre is an isometry, so a
    change to the centre moves the whole state by just as much.

    Attributes:
        error: A bound on how far truncation and rounding have moved the state.
        work: About how many multiplications were made.
    """

    def __init__(self) -> None:
        self._tensors = [np.ones((1, 1, 1), dtype=complex)]
        self._wires: list[int | None] = [None]
        self._centre = 0
        self.error, self.work = 0.0, 0

    @property
    def register(self) -> np.ndarray:
        """The amplitude of each of the register's values, once no wire is open."""
        (tensor,) = self._tensors
        return tensor.reshape(-1)

    def apply(self, matrix: np.ndarray, first: int, second: int) -> None:
        """Apply a two-qubit gate. A wire that is not open yet starts in |0>."""
        self._open(first, beside=second)
        self._open(second, beside=first)
        left, right = self._wires.index(first), self._wires.index(second)
        if left > right:
            left, right, matrix = right, left, _SWAP @ matrix @ _SWAP
        self._move(right, left + 1)
        self._apply_at(left, matrix)

    def absorb(self, wire: int) -> np.ndarray:
        """Close a wire, and return the amplitudes as [register, wire, rest]. `set_register` must follow."""
        self._open(wire)
        self._move(self._wires.index(wire), 1)
        self._centre_at(0)
        del self._wires[1]
        return np.tensordot(self._tensors[0][0], self._tensors.pop(1), 1)

    def set_register(self, amplitudes: np.ndarray) -> int:
        """Take the amplitudes, as [register, rest], that replace those from `absorb`.

        Negligible values at either end of the register are dropped. Return how many went from its start."""
        norms = np.linalg.norm(amplitudes, axis=1)
        held = np.flatnonzero(norms >= min(_NEGLIGIBLE, norms.max()))
        start, stop = int(held[0]), int(held[-1]) + 1
        self._tensors[0] = amplitudes[None, start:stop]
        self.error += float(np.linalg.norm([*norms[:start], *norms[stop:]])) + _FLOATING_POINT
        return start

    def _open(self, wire: int, beside: int | None = None) -> None:
        """Put a new wire next to its partner: at the end if that is last, so that a path stays in order."""
        if wire in self._wires:
            return
        place = 1 if beside is None or beside not in self._wires else self._wires.index(beside)
        place += beside is not None and beside == self._wires[-1]
        bond = self._tensors[place - 1].shape[2]
        tensor = np.zeros((bond, 2, bond), dtype=complex)
        tensor[:, 0] = np.eye(bond)
        self._tensors.insert(place, tensor)
        self._wires.insert(place, wire)
        self._centre += place <= self._centre

    def _move(self, source: int, target: int) -> None:
        """Swap a wire towards the register."""
        for place in reversed(range(target, source)):
            self._apply_at(place, _SWAP)
            self._wires[place], self._wires[place + 1] = self._wires[place + 1], self._wires[place]

    def _apply_at(self, place: int, matrix: np.ndarray) -> None:
        """Apply a gate to this tensor and the next, and leave the centre on this one."""
        self._centre_at(place + (self._centre > place))
        first, second = self._tensors[place : place + 2]
        left, right = len(first), second.shape[2]
        pair = matrix @ (first.reshape(2 * left, -1) @ second.reshape(-1, 2 * right)).reshape(left, 4, right)
        u, values, v = _svd(pair.reshape(2 * left, 2 * right))
        kept = min(max(int(np.sum(values > _NEGLIGIBLE)), 1), _LARGEST_BOND)
        self._tensors[place] = (u[:, :kept] * values[:kept]).reshape(left, 2, kept)
        self._tensors[place + 1] = v[:kept].reshape(kept, 2, right)
        self._centre = place
        self.error += float(np.linalg.norm(values[kept:])) + _FLOATING_POINT
        self.work += 80 * left * right * min(left, right)

    def _centre_at(self, place: int) -> None:
        tensors = self._tensors
        while (here := self._centre) != place:
            left, size, right = tensors[here].shape
            if here < place:
                q, r = np.linalg.qr(tensors[here].reshape(-1, right))
                tensors[here : here + 2] = q.reshape(left, size, -1), np.tensordot(r, tensors[here + 1], 1)
            else:
                q, r = np.linalg.qr(tensors[here].reshape(left, -1).T)
                tensors[here - 1 : here + 1] = tensors[here - 1] @ r.T, q.T.reshape(-1, size, right)
            self._centre += 1 if here < place else -1
            self.error += _FLOATING_POINT
            self.work += 4 * left * size * right * min(left, right)


def _svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's quick method does not always converge.
        u, values, v = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
        return u, values, v
