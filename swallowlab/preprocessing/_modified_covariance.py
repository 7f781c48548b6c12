"""Forward and backward least-squares prediction of every order, in one recursion.

The normal matrix R of order p is symmetric about both diagonals. Inside that of order p + 1 it
appears less two outer products, one from each end of the signal. So each order takes a
rank-two Woodbury correction and then a Levinson step: O(p) work, from the lagged products and
the signal's two ends alone.
"""

from dataclasses import dataclass

import numpy as np

from ._samples import Samples

_BLOCK = 1 << 15
#: A prediction error this far below the signal's power is rounding error.
_EXACT = 1e-12


@dataclass(frozen=True)
class LaggedProducts:
    """All that the fits need of a signal, whose mean is left out."""

    count: int
    products: Samples
    #: The first samples and the last, each from the end inward, as two columns.
    ends: Samples

    @classmethod
    def of(cls, samples: Samples, max_order: int) -> "LaggedProducts":
        from scipy import fft

        x = samples - samples.mean()
        size = fft.next_fast_len(max(_BLOCK, 4 * max_order), real=True)
        spectrum = np.zeros(size // 2 + 1, dtype=np.complex128)
        for start in range(0, x.size, size - max_order):
            block = x[start : start + size]
            spectrum += fft.rfft(block[: size - max_order], size).conj() * fft.rfft(block, size)
        ends = np.column_stack([x[: max_order + 1], x[::-1][: max_order + 1]])
        return cls(x.size, fft.irfft(spectrum, size)[: max_order + 1], ends)

    def fit(self, order: int) -> tuple[Samples, Samples]:
        """Return the coefficients of ``order``, and the error variance of orders 1 to it.

        Both stop early if a lower order predicts the signal to within rounding.
        """
        row = 2 * self.products[:1]
        error, a = row[0], np.ones(1)
        gain = self.ends[:1] / error
        variances = []
        for p in range(order):
            edge = self.ends[p::-1]
            inner = np.eye(2) - edge.T @ gain
            if not np.linalg.det(inner) > 0:
                break
            corrected = gain @ np.linalg.inv(inner)
            column = a / error + corrected @ gain[0]
            row = np.append(row - edge @ edge[0], 2 * self.products[p + 1])
            reflection = -(row[:0:-1] @ column)
            error = (1 - reflection**2) / column[0]
            if not error > 0:
                break
            a = np.append(column / column[0], 0.0)
            a = a + reflection * a[::-1]
            variances.append(error / (2 * (self.count - p - 1)))
            if error < 2 * _EXACT * self.products[0]:
                break
            shifted = gain + corrected[::-1] @ (gain.T @ edge[::-1])
            gain = np.outer(a, a @ self.ends[p + 1 :: -1] / error)
            gain[1:] += shifted
        return a, np.array(variances)
