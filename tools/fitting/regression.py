"""Fitting the decisions of unweave/analysis/decision.py, and judging them on artists that were held out."""

import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar
from zlib import crc32

import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge

from unweave.core.arrays import BoolArray, FloatArray

Value = TypeVar("Value")
Table = Mapping[str, FloatArray]  # each feature's value in every row
FOLDS = 5
_REWEIGHTINGS = 12
_KNOT_QUANTILES = (0.01, 0.25, 0.5, 0.75, 0.99)


def kept(folder: Path, name: str, measure: Callable[[], Value]) -> Value:
    """`measure()`, or what an earlier fit kept of it."""
    path = folder / f"{crc32(name.encode()):08x}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(measure()))
    return pickle.loads(path.read_bytes())


def as_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    return {name: np.hstack([row[name] for row in rows]) for name in rows[0]}


def rows_of(table: Table, chosen: BoolArray) -> Table:
    return {name: values[chosen] for name, values in table.items()}


def folds(artists: Sequence[str], guests: Sequence[str]) -> Iterator[tuple[BoolArray, BoolArray]]:
    """The rows to fit on and those to judge. Those of one artist stay together, and those of none are never judged."""
    names, counts = np.unique([artist for artist in artists if artist], return_counts=True)
    ranked = names[np.argsort(-counts, kind="stable")]
    for fold in range(FOLDS):
        judged = np.isin(artists, ranked[fold::FOLDS])
        yield ~judged & ~np.isin(guests, ranked[fold::FOLDS]), judged


def balanced(labels: Sequence[str] | np.ndarray, weights: FloatArray) -> FloatArray:
    """The weights, scaled so that each class has the same in all, and their mean is 1."""
    _, classes = np.unique(labels, return_inverse=True)
    weights = weights / np.bincount(classes, weights)[classes]
    return weights / weights.mean()


def print_shares(title: str, rows: Sequence[str], are_right: Sequence[bool]) -> None:
    print(f"{title}, cross-validated:")
    for row in sorted(set(rows) - {""}):
        own = np.array(are_right)[np.array(rows) == row]
        print(f"  {row:20} {own.sum():3} of {len(own):3}  {own.mean():.2f}")


def fit_decision(
    table: Table, labels: Sequence[str], weights: FloatArray, looseness: float, bending: float
) -> dict[str, Any]:
    """`looseness` is the inverse of the ridge penalty. A curve's bends are penalised 1 / `bending`**2 times more."""
    curves = _Curves(table, bending)
    regression = LogisticRegression(C=looseness, max_iter=500).fit(curves.columns, labels, weights)
    slopes, bias = regression.coef_, regression.intercept_
    if len(bias) == 1:  # of two classes, scikit-learn gives only the second's
        slopes, bias = np.r_[0 * slopes, slopes], np.r_[0, bias]
    return curves.model(regression.classes_.tolist(), slopes, bias)


def fit_curves(table: Table, targets: FloatArray, weights: FloatArray, ridge: float, boast: float) -> dict[str, Any]:
    """The same form for a number: the least absolute error, by reweighting. An excess costs `boast` times more."""
    curves = _Curves(table, bending=0.6)
    misses = np.zeros(len(targets))
    for _ in range(_REWEIGHTINGS):
        robust = weights * np.where(misses > 0, boast, 1) / np.hypot(misses, 1)
        regression = Ridge(ridge).fit(curves.columns, targets, robust)
        misses = regression.predict(curves.columns) - targets
    return curves.model(["decibels"], regression.coef_[None], np.array([regression.intercept_]))


class _Curves:
    """The columns whose weighted sums are piecewise-linear curves of a table's features."""

    def __init__(self, table: Table, bending: float) -> None:
        self._knots = {name: knots for name, values in table.items() if len(knots := _knots(values)) > 1}
        self._bases = {name: _basis(knots, table[name], bending) for name, knots in self._knots.items()}
        self.columns = np.transpose(
            [np.interp(table[name], self._knots[name], row) for name, basis in self._bases.items() for row in basis]
        )

    def model(self, classes: list[str], slopes: FloatArray, bias: FloatArray) -> dict[str, Any]:
        features = {}
        edges = np.cumsum([len(basis) for basis in self._bases.values()])[:-1]
        for (name, basis), own in zip(self._bases.items(), np.split(slopes, edges, 1), strict=True):
            curves = dict(zip(classes, ((own @ basis).round(3) + 0).tolist(), strict=True))
            features[name] = {"knots": self._knots[name].tolist(), **curves}
        return {"classes": classes, "bias": bias.round(3).tolist(), "features": features}


def _knots(values: FloatArray) -> FloatArray:
    is_yes_or_no = len(np.unique(values)) <= 2  # which keeps both, however rare one is
    return np.unique((values if is_yes_or_no else np.quantile(values, _KNOT_QUANTILES)).round(3))


def _basis(knots: FloatArray, values: FloatArray, bending: float) -> FloatArray:
    """(functions, knots): a straight line and a bend at each inner knot, each with unit spread over `values`."""
    basis = np.array([knots, *(abs(knots - knot) for knot in knots[1:-1])])
    for row in basis:
        own = np.interp(values, knots, row)
        row[:] = (row - own.mean()) / (own.std() + 1e-9)
    basis[1:] *= bending
    return basis
