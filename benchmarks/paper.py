"""The SaddleScape paper's problems and settings, as keywords for its `Landscape` class."""

from collections.abc import Callable
from typing import Any

import numpy as np

BUTTERFLY = "x1**4 - 1.5*x1**2*x2**2 + x2**4 - 2*x2**3 + x2**2 + x1**2*x2 - 2*x1**2"


def cubic_formula(n: int) -> str:
    return " + ".join(f"{j}*(x{j}**2 - 1)**2" for j in range(1, n + 1))


class AllenCahnGradient:
    """A bare gradient as a user would write it, which counts its calls."""

    def __init__(self, kappa: float, n: int) -> None:
        self.stiffness, self.n, self.calls = kappa * n * n, n, 0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        self.calls += 1
        phi = x.reshape(self.n, self.n)
        around = np.roll(phi, 1, 0) + np.roll(phi, -1, 0) + np.roll(phi, 1, 1) + np.roll(phi, -1, 1)
        return (phi * phi * phi - phi - self.stiffness * (around - 4 * phi)).reshape(x.shape)


def same_up_to_cells(n: int) -> Callable[[np.ndarray, np.ndarray], bool]:
    """Whether two states agree within 0.05 after their best shift by whole cells."""

    def same(a: np.ndarray, b: np.ndarray) -> bool:
        a, b = a.reshape(n, n), b.reshape(n, n)
        overlap = np.fft.irfft2(np.fft.rfft2(a) * np.fft.rfft2(b).conj(), (n, n))
        shift = np.unravel_index(overlap.argmax(), overlap.shape)
        return bool(np.abs(a - np.roll(b, shift, (0, 1))).max() <= 0.05)

    return same


def keywords(problem: str, n: int = 64) -> dict[str, Any]:
    """The published settings of "butterfly", "cubic" or "phase-field" (on an n x n grid)."""
    if problem == "butterfly":
        return {
            "EnergyFunction": BUTTERFLY,
            "AutoDiff": True,
            "InitialPoint": np.array([0.1, 0.1]),
            "MaxIndex": 2,
            "TimeStep": 1e-2,
            "MaxIter": 10000,
            "EigenMethod": "euler",
            "EigenMaxIter": 1,
            "PerturbationNumber": 1,
            "PerturbationRadius": 1e-2,
        }
    if problem == "cubic":
        return {
            "EnergyFunction": cubic_formula(3),
            "AutoDiff": True,
            "InitialPoint": np.zeros(3),
            "MaxIndex": 3,
            "TimeStep": 1e-3,
            "Acceleration": "nesterov",
            "NesterovChoice": 2,
            "NesterovRestart": 100,
            "EigenMethod": "euler",
            "PerturbationRadius": 1e-2,
        }
    return {
        "Grad": AllenCahnGradient(0.02, n),
        "AutoDiff": False,
        "SymmetryCheck": False,
        "InitialPoint": np.zeros(n * n),
        "MaxIndex": 5,
        "MaxIndexGap": 3,
        "TimeStep": 1e-3,
        "BBStep": True,
        "Acceleration": "nesterov",
        "NesterovChoice": 1,
        "NesterovRestart": 200,
        "Momentum": 0.8,
        "MaxIter": 2000,
        "Tolerance": 1e-4,
        "SearchArea": 1e4,
        "DimerLength": 1e-3,
        "HessianDimerLength": 1e-3,
        "EigenStepSize": 1e-7,
        "EigenMaxIter": 2,
        "EigenCombination": "min",
        "EigvecUnified": True,
        "PerturbationNumber": 2,
        "PerturbationRadius": 5.0,
        "SaveTrajectory": False,
        "SameJudgementMethod": same_up_to_cells(n),
    }
