"""``from m02cwt.m02cwt import m02cwt``, as in pyFortranCWT."""

from fortcwt._legacy import LegacyModule

m02cwt = LegacyModule("m02")
