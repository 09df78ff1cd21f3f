"""An instance's times or distances as a labelled table, which `matrix` reads back as it was."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from routebound.base.errors import InputError
from routebound.base.files import replacing
from routebound.formats.tables.cells import as_text, inert
from routebound.formats.travel import PLANE, Travel
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.formulas import Step
from routebound.problems.instance import Instance, NodeId, check_matrix_size

_ROWS_AT_ONCE = 1000


def times_of(instance: Instance) -> Travel:
    """In minutes, if their unit is known."""
    unit = instance.account.travel_unit
    if unit and unit not in MINUTES_IN:
        raise InputError(f"there are no times, only distances in {unit}; set roads or speed")
    if unit in ("", "minutes"):
        return Travel(instance.matrix, unit=unit)
    return Travel(instance.distances / (1 / MINUTES_IN[unit]), unit="minutes")


def distances_of(instance: Instance) -> Travel:
    """In kilometres, if they are known to be in those or in metres."""
    unit = instance.account.length_unit.replace(PLANE, "")
    if instance.lengths is not None:
        lengths = Travel(instance.lengths.copy(), unit=unit)
    elif instance.speed is not None:
        lengths = Travel(instance.distances * (instance.speed / 60), unit=unit)
    else:
        raise InputError("there are no distances beside the times; set roads or distance_matrix")
    if unit != "metres":
        return lengths
    return lengths.after(Step("over", 1000)).changed("", unit="kilometres")


def write_matrix(path: Path, ids: Sequence[NodeId], table: Travel) -> None:
    """The corner has the unit, and `inf` stands where there is no way."""
    check_matrix_size(len(ids))
    labels = [_field(inert(str(node))) for node in ids]
    encoding = "utf-8" if "".join(labels).isascii() else "utf-8-sig"  # or Excel misreads it
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        file.write(",".join((table.unit or "id", *labels)) + "\r\n")
        for first in range(0, len(ids), _ROWS_AT_ONCE):
            band = table.matrix[first : first + _ROWS_AT_ONCE]
            values, which = np.unique(band, return_inverse=True)  # of which roads give few
            cells = np.array(list(map(as_text, values.tolist())), dtype=object)[which]
            for label, row in zip(labels[first:], cells.reshape(band.shape).tolist(), strict=False):
                file.write(f"{label},{','.join(row)}\r\n")


def _field(text: str) -> str:
    csv.writer(line := io.StringIO(), lineterminator="").writerow([text])
    return line.getvalue()
