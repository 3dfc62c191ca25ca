"""``from v97cwt.v97cwt import v97cwt``, as in pyFortranCWT."""

from fortcwt._legacy import LegacyModule

v97cwt = LegacyModule("v97")
