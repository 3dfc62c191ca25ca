"""``from a19cwt.a19cwt import a19cwt``, as in pyFortranCWT."""

from fortcwt._legacy import LegacyModule

a19cwt = LegacyModule("a19")
