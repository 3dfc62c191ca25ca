"""The routines of the core's API that Python calls, under their own names and those of their arguments.

This table is all of the f2py adapter: the build writes the wrappers from it, by the templates in python/binding, and
calls.py marshals by it. The build imports it alone, so it imports nothing of the package.
"""

from __future__ import annotations

from typing import NamedTuple

#: The words that hold any handle's bits, and those of a view: an address, a type and four extents.
HANDLE_WORDS = 64
VIEW_WORDS = 6
TEXT_LENGTH = 200


class Argument(NamedTuple):
    """How an argument crosses to the core."""

    #: "view", "handle", "record", "flag", "text", or the Fortran type of a number.
    kind: str
    #: The derived type of a handle or a record, and its module if that is not the routine's.
    derived: str = ""
    module: str = ""
    members: tuple[tuple[str, Argument], ...] = ()
    #: The last axes of a view that the core tells apart. Those before them count as one.
    own_axes: int = 1
    #: "in", "out", or for a handle that the routine changes "inout".
    intent: str = "in"


class Routine:
    """A subroutine of a module fortcwt_api_*, or a function if one of its arguments is called result."""

    def __init__(self, module: str, *traits: str, alias_of: str = "", **arguments: Argument) -> None:
        self.module = module
        self.alias_of = alias_of
        self.arguments = arguments
        self.has_status = NO_STATUS not in traits
        self.has_monitor = MONITOR in traits
        self.needs_tables = TABLES in traits
        self.is_quick = QUICK in traits

    def flattened(self) -> list[tuple[str, Argument]]:
        """The arguments, with each record replaced by its members."""
        flat = []
        for name, argument in self.arguments.items():
            if argument.kind != "record":
                flat.append((name, argument))
            for member, kind in argument.members:
                flat.append((f"{name}_{member}", kind._replace(intent=argument.intent)))
        return flat


def record(derived: str, module: str = "", /, **members: Argument) -> Argument:
    return Argument("record", derived, module, members=tuple(members.items()))


def out(argument: Argument) -> Argument:
    return argument._replace(intent="out")


def changed(argument: Argument) -> Argument:
    return argument._replace(intent="inout")


#: A routine's traits. It cannot fail; it reports progress and can be cancelled; it needs its plan's tables; and it
#: takes no longer for each coefficient than the transform does.
NO_STATUS, MONITOR, TABLES, QUICK = "no status", "monitor", "tables", "quick"

INTEGER, LONG, REAL, COMPLEX = map(Argument, ("integer", "integer(ik)", "real(dp)", "complex(dp)"))
FLAG, TEXT = Argument("flag"), Argument("text")
SCALARS, LINES, PLANES, BOX = (Argument("view", own_axes=count) for count in range(4))

WAVELET = Argument("handle", "cwt_wavelet", "wavelets")
PLAN = Argument("handle", "cwt_plan", "plans")
FIELD_PLAN = Argument("handle", "cwt_field_plan", "field_plans")
OPTIONS = Argument("handle", "cwt_options", "types")
FIELD_OPTIONS = Argument("handle", "cwt_field_options", "types")
INVERSE_TABLES = Argument("handle", "inverse_tables", "inverse")
MAXIMA = Argument("handle", "maxima_list", "maxima")

# fmt: off
FACTS = record("plan_facts", rows=INTEGER, planes=INTEGER, warning=INTEGER, reach=REAL, highest_frequency=REAL,
               working_bytes=REAL)
LABELS = record("plan_labels", scales=LINES, frequencies=LINES, factors=LINES, gains=LINES, clear=BOX)
CONSTANTS = record("cwt_constants", c_n=REAL, chi=REAL, c_w=REAL, c_w_amplitude=REAL, e_folding=REAL, k_psi=COMPLEX,
                   sense=INTEGER)
FAMILY = record("family_parameters", omega0=REAL, m=INTEGER, gamma=REAL, beta=REAL)
PARAMETERS = record("cwt_parameters", w_max=REAL, n_q=INTEGER, h=REAL, n_d=INTEGER, n_chi=INTEGER)
AXIS = record("axis_positions", offsets=LINES, wall_offsets=LINES, floats=LINES, stored_precision=REAL,
              are_integers=FLAG)
GRID = record("found_grid", is_found=FLAG, is_straight=FLAG, is_by_wall_clock=FLAG, step=REAL, stray=REAL)
PAIR = record("signal_pair", "signals", a=LINES, b=LINES, missing_a=LINES, is_filled=FLAG)
OF_LINES = record("means_request", a=LINES, b=LINES, missing=LINES, bins=LINES, bin_count=LONG, exclude_coi=FLAG,
                  max_lag=LONG)
OF_FIELDS = record("means_request", a=BOX, b=BOX, missing=BOX, bins=BOX, bin_count=LONG, exclude_coi=FLAG)
MEANS = record("means_results", power=LINES, env_power=LINES, power_a=LINES, power_b=LINES, cross=LINES,
               env_power_a=LINES, env_power_b=LINES, env_cross=LINES, lagged_correlation=LINES, counts=LINES,
               row_counts=LINES)
SMOOTHING = record("coherence_options", hop=LONG, position_smoothing=REAL, scale_smoothing=REAL)
NOISE = record("noise_model", "noise", variance=REAL, lag1=REAL, frequencies=LINES, densities=LINES)
FIT = record("noise_fit", family=TEXT, variance=REAL, lag1=REAL, slope=REAL, knee=REAL, floor=REAL, misfit=REAL,
             misfit_frequency=REAL, is_too_short=FLAG, likelier_lag1=REAL, excess=REAL)
TEST = record("significance_request", statistic=TEXT, level=REAL, anywhere=FLAG, exclude_coi=FLAG)
BAND = record("band_request", "scale_average", low=REAL, high=REAL, is_cut=FLAG, is_unknown=FLAG,
              is_complex_signal=FLAG)
SAMPLES = record("uneven_samples", times=LINES, values=LINES, errors=LINES)
CELLS = record("wwz_cells", frequencies=LINES, positions=LINES, omega0=REAL, sense=INTEGER, threads=INTEGER)
FITS = record("wwz_planes", coefficients=LINES, z=LINES, n_eff=LINES, coi=LINES)
RED_NOISE = record("red_noise", variance=REAL, memory=REAL, white=REAL)
SURROGATES = record("surrogate_sums", power=LINES, squares=LINES)

ROUTINES = {
    "cwt_message": Routine("statuses", NO_STATUS, status=INTEGER, result=out(TEXT)),
    "kernel_variant": Routine("types", NO_STATUS, result=out(INTEGER)),
    "default_threads": Routine("types", NO_STATUS, result=out(INTEGER)),
    "set_default_threads": Routine("types", NO_STATUS, threads=INTEGER),

    "wavelet_from_name": Routine("wavelet_views", wavelet=changed(WAVELET), name=TEXT, parameters=LINES),
    "wavelet_from_samples": Routine("wavelet_views", wavelet=changed(WAVELET), samples=LINES, first=REAL, spacing=REAL),
    "evaluate_wavelet": Routine("wavelet_views", wavelet=WAVELET, of_wavenumber=FLAG, points=LINES, values=LINES),
    "cwt_conjugate": Routine("wavelets", wavelet=WAVELET),
    "cwt_destroy_wavelet": Routine("wavelets", NO_STATUS, wavelet=changed(WAVELET)),
    "get_wavelet_constants": Routine("wavelets", NO_STATUS, wavelet=WAVELET, constants=out(CONSTANTS),
                                     family=out(FAMILY)),

    "short_name": Routine("paper", NO_STATUS, name=TEXT, result=out(TEXT)),
    "cwt_default_parameters": Routine("paper", NO_STATUS, wavelet=WAVELET, result=out(PARAMETERS)),
    "plan_error": Routine("paper", NO_STATUS, plan=PLAN, result=out(REAL)),
    "paper_scales": Routine("paper", method=TEXT, wavelet=WAVELET, n=LONG, length=REAL, voices=INTEGER,
                            lowest=out(REAL), count=out(INTEGER)),

    "use_whole_sums": Routine("plans", NO_STATUS, plan=PLAN),
    "keep_spectrum_tables": Routine("plans", NO_STATUS, plan=PLAN),
    "cwt_destroy_plan": Routine("plans", NO_STATUS, plan=changed(PLAN)),
    "cwt_destroy_field_plan": Routine("field_plans", NO_STATUS, plan=changed(FIELD_PLAN)),

    "transform": Routine("transform", MONITOR, TABLES, QUICK, plan=PLAN, signals=LINES, missing=LINES,
                         coefficients=PLANES, first_row=INTEGER, quantity=TEXT),
    "inverse": Routine("inverse", MONITOR, QUICK, plan=PLAN, coefficients=PLANES, means=SCALARS, signals=LINES,
                       formula=TEXT, tables=changed(INVERSE_TABLES)),
    "free_inverse_tables": Routine("inverse", NO_STATUS, tables=changed(INVERSE_TABLES)),
    "find_grid": Routine("find_grid", positions=AXIS, fills_gaps=FLAG, places=LINES, grid=out(GRID)),
    "fill_gaps": Routine("gaps", MONITOR, signals=LINES, missing=LINES, gaps=TEXT),
    "inpaint_field": Routine("gaps", MONITOR, field=BOX, missing=BOX, dx=LINES),
    "inpaint_bytes": Routine("gaps", cells=LINES, missing_cells=LONG, bytes=out(REAL)),
    "mark_cone": Routine("gaps", plan=PLAN, missing=LINES, is_inside=LINES),
    "mark_field_cone": Routine("gaps", MONITOR, QUICK, plan=FIELD_PLAN, missing=BOX, first_row=INTEGER, is_inside=BOX),

    "sort_into_bins": Routine("power_spectrum", values=LINES, edges=LINES, bins=LINES),
    "count_in_bins": Routine("power_spectrum", bins=LINES, counts=LINES),
    "line_means": Routine("means", MONITOR, TABLES, QUICK, plan=PLAN, request=OF_LINES, results=MEANS),
    "field_means": Routine("means", MONITOR, TABLES, QUICK, plan=FIELD_PLAN, request=OF_FIELDS, results=MEANS),
    "tallied_means": Routine("means", sums=PLANES, counts=LINES, results=MEANS),
    "cross_transform": Routine("cross_transform", MONITOR, TABLES, QUICK, plan=PLAN, pair=PAIR, cross=PLANES),
    "survey_triads": Routine("bicoherence", plan=PLAN, count=out(INTEGER), bytes=out(REAL)),
    "bicoherence_matrix": Routine("bicoherence", MONITOR, plan=PLAN, signal=LINES, missing=LINES, exclude_coi=FLAG,
                                  results=record("bicoherence_results", bispectrum=LINES, bicoherence=LINES)),
    "coherence_bytes": Routine("coherence", plan=PLAN, options=SMOOTHING, is_noise=FLAG, bytes=out(REAL)),
    "fit_lag1": Routine("coherence", signals=LINES, missing=LINES, lag1=SCALARS),
    "coherence": Routine("coherence", MONITOR, TABLES, plan=PLAN, pair=PAIR, options=SMOOTHING,
                         results=record("coherence_results", coherence=PLANES, phase=PLANES)),
    "coherence_thresholds": Routine("coherence", MONITOR, TABLES, plan=PLAN, noise=PAIR, options=SMOOTHING, level=REAL,
                                    results=record("threshold_results", thresholds=LINES, tallies=LINES)),
    "modulus_maxima": Routine("maxima", MONITOR, TABLES, plan=PLAN, signal=LINES, threshold=REAL, list=changed(MAXIMA),
                              count=out(LONG)),
    "copy_maxima": Routine("maxima", plan=PLAN, list=MAXIMA, missing=LINES, count=out(LONG),
                           results=record("maxima_results", rows=LINES, positions=LINES, moduli=LINES, chains=LINES)),
    "free_maxima": Routine("maxima", NO_STATUS, list=changed(MAXIMA)),
    "holder_exponent": Routine("maxima", scales=LINES, moduli=LINES, norm_power=REAL, alpha=out(REAL)),

    "transform_field": Routine("fields", MONITOR, TABLES, QUICK, plan=FIELD_PLAN, field=BOX, missing=BOX,
                               coefficients=BOX, first_row=INTEGER, quantity=TEXT),
    "inverse_field": Routine("fields", MONITOR, plan=FIELD_PLAN, coefficients=BOX, mean=REAL, field=BOX),
    "slab_modes": Routine("slabs", plan=FIELD_PLAN, plane=INTEGER,
                          modes=out(record("pencil_modes", lowest=LONG, first_axis=LONG, middle_axis=LONG))),
    "slabs_to_pencils": Routine("slabs", plan=FIELD_PLAN, slabs=BOX, pencils=BOX),
    "filter_pencils": Routine("slabs", plan=FIELD_PLAN, plane=INTEGER, lowest=LONG, pencils=BOX, filtered=BOX),
    "tally_pencils": Routine("slabs", plan=FIELD_PLAN, plane=INTEGER, first=LONG, a=BOX, b=BOX, bins=BOX,
                             exclude_coi=FLAG, tallies=record("slab_tallies", sums=LINES, counts=LINES)),

    "fit_noise": Routine("noise", series=LINES, missing=LINES, model=TEXT, is_checked=FLAG, fit=out(FIT),
                         table=record("density_table", frequencies=LINES, densities=LINES)),
    "density_frequencies": Routine("noise", n=LONG, dx=REAL, frequencies=LINES, count=out(LONG)),
    "colour_red_noise": Routine("noise", variance=REAL, lag1=REAL, series=LINES),
    "colouring_period": Routine("noise", n=LONG, period=out(LONG)),
    "colour_spectral_noise": Routine("noise", white=LINES, densities=LINES, dx=REAL, series=LINES),
    "significance": Routine("significance", plan=PLAN, noise=NOISE, request=TEST, band=BAND, missing=LINES,
                            thresholds=LINES, is_wrap_harmful=out(FLAG)),
    "cross_significance": Routine("significance", plan=PLAN, noise_a=NOISE, noise_b=NOISE, request=TEST, missing=LINES,
                                  thresholds=LINES, is_wrap_harmful=out(FLAG)),
    "confidence_interval": Routine("significance", plan=PLAN, noise=NOISE, own_power=LINES, request=TEST, missing=LINES,
                                   lower=LINES, upper=LINES),
    "band_weights": Routine("scale_average", plan=PLAN, band=BAND, weights=LINES, covered=out(BAND)),
    "scale_average": Routine("scale_average", plan=PLAN, band=BAND, variance=LINES, octaves=out(REAL),
                             stored=record("stored_rows", values=PLANES, quantity=TEXT)),

    "wwz": Routine("wwz", MONITOR, samples=SAMPLES, cells=CELLS, planes=FITS),
    "wwz_grid": Routine("wwz", samples=SAMPLES, voices=INTEGER,
                        grid=out(record("default_grid", highest=REAL, rows=LONG, positions=LONG))),
    "wwz_frequencies": Routine("wwz", highest=REAL, voices=INTEGER, frequencies=LINES),
    "wwz_spectrum": Routine("wwz", samples=SAMPLES, cells=CELLS, planes=FITS, spectrum=LINES,
                            is_strongest_in_cone=out(FLAG)),
    "wwz_fit_noise": Routine("wwz", samples=SAMPLES, noise=out(RED_NOISE)),
    "wwz_red_noise": Routine("wwz", times=LINES, variance=REAL, lag1=REAL, noise=out(RED_NOISE)),
    "wwz_significance": Routine("wwz", MONITOR, samples=SAMPLES, cells=CELLS, noise=RED_NOISE, level=REAL, z=LINES,
                                thresholds=LINES),
    "wwz_surrogate_grid": Routine("wwz", samples=SAMPLES, own_nyquist=REAL, places=LINES,
                                  grid=out(record("surrogate_grid", highest=REAL, step=REAL, length=LONG))),
    "wwz_add_surrogate": Routine("wwz", MONITOR, samples=SAMPLES, cells=CELLS, trials=INTEGER, sums=SURROGATES),
    "wwz_surrogate_significance": Routine("wwz", sums=SURROGATES, level=REAL, thresholds=LINES),

    "ridges": Routine("ridges", MONITOR, QUICK, plan=PLAN, signals=LINES, missing=LINES, frequency=PLANES,
                      amplitude=PLANES, phase=PLANES, is_filled=FLAG, noise=NOISE, has_noise=FLAG),
    "ridges_bytes": Routine("ridges", plan=PLAN, count=INTEGER, bytes=out(REAL)),
    "ridges_cone": Routine("ridges", plan=PLAN, missing=LINES, frequency=PLANES, is_inside=PLANES),
    "synchrosqueeze": Routine("synchrosqueeze", MONITOR, plan=PLAN, signals=LINES, missing=LINES, order=INTEGER,
                              bins=LINES, plane=PLANES, means=SCALARS),
    "peaks": Routine("peaks", MONITOR, signal=LINES, missing=LINES, count=out(LONG), noise=out(REAL),
                     options=record("peak_options", snr=REAL, least_width=REAL, greatest_width=REAL, noise=REAL,
                                    dips=FLAG),
                     columns=record("peak_columns", x=LINES, width=LINES, height=LINES, snr=LINES, baseline=LINES)),
}

# A line's plan and a field's are made alike. A field's options may belong to one axis.
for kind, plan, options, axis in (("line", PLAN, OPTIONS, {}), ("field", FIELD_PLAN, FIELD_OPTIONS, {"axis": INTEGER})):
    for sort, value in (("number", REAL), ("whole", LONG), ("text", TEXT)):
        ROUTINES[f"set_{kind}_{sort}"] = Routine("types", alias_of="set_option", options=changed(options), name=TEXT,
                                                 value=value, **axis)
    ROUTINES[f"describe_{kind}_plan"] = Routine("descriptions", plan=changed(plan), wavelet=WAVELET, options=options,
                                                cells=LINES, scales=LINES, frequencies=LINES, angles=LINES)
    ROUTINES[f"prepare_{kind}_plan"] = Routine("descriptions", plan=plan)
    ROUTINES[f"get_{kind}_facts"] = Routine("descriptions", NO_STATUS, plan=plan, facts=out(FACTS))
    ROUTINES[f"get_{kind}_labels"] = Routine("descriptions", plan=plan, labels=LABELS)
# fmt: on
