"""Rules of integration on [0, 1]: ∫ f ≈ Σ weight·f(node)."""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray


def gauss(size: int) -> tuple[NDArray, NDArray]:
    """The nodes and weights of the Gauss–Legendre rule."""
    nodes, weights = legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def gauss_rules(most: int) -> NDArray:
    """The same for every size up to `most`, by [nodes or weights, size, node]."""
    rules = np.zeros((2, most + 1, most))
    for size in range(1, most + 1):
        rules[:, size, :size] = gauss(size)
    return rules


def kronrod(size: int) -> tuple[NDArray, NDArray, NDArray]:
    """The 2·size + 1 nodes on [0, 1], their weights, and those less the embedded Gauss rule's."""
    inner, inner_weights = legendre.leggauss(size)
    x, w = legendre.leggauss(2 * size + 2)
    basis = legendre.legvander(x, size + 1)
    # The added nodes are the roots of the polynomial orthogonal to P_size times all lower ones.
    moments = (basis[:, : size + 1].T * w * basis[:, size]) @ basis
    stieltjes = np.append(np.linalg.solve(moments[:, :-1], -moments[:, -1]), 1)
    nodes = np.sort(np.concatenate([inner, legendre.legroots(stieltjes).real]))
    weights = np.linalg.solve(legendre.legvander(nodes, 2 * size).T, np.eye(2 * size + 1)[0])
    errors = weights.copy()
    errors[1::2] -= inner_weights / 2
    return (nodes + 1) / 2, weights, errors
