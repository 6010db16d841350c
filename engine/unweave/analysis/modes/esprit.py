"""Poles of a frame, from the shift invariance of its signal subspace."""

import numpy as np

from unweave.analysis.modes.products import product
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress


def shift_invariance_poles(subspace: FloatArray, progress: Progress) -> ComplexArray:
    """Poles of the damped sinusoids that span the orthonormal `subspace`, shape (window, 2 * modes).

    Delaying such a signal by one sample only rotates its subspace; the poles are the eigenvalues of that
    rotation (Kung, Arun and Bhaskar Rao, 1983). One of each conjugate pair is returned, by rising frequency.
    """
    # Without its last row u, the subspace has the Gram matrix I - u u', whose inverse is known.
    last = subspace[-1]
    shifted = product(subspace[:-1].T, subspace[1:], progress)
    rotation = shifted + np.outer(last, last @ shifted) / max(1 - last @ last, 1e-12)
    progress.check()
    # eigvals would do, but it holds the GIL up to 500 rows, and eig does not.
    poles = np.linalg.eig(rotation).eigenvalues.astype(np.complex128)
    poles = poles[poles.imag >= 0]
    return poles[np.argsort(abs(np.angle(poles)), kind="stable")]
