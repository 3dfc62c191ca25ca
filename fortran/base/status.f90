!> The statuses that routines return, and their texts.
module fortcwt_status
  implicit none
  private
  public :: cwt_message

  integer, parameter, public :: cwt_ok = 0
  integer, parameter, public :: cwt_out_of_memory = 1
  integer, parameter, public :: cwt_cancelled = 2
  integer, parameter, public :: cwt_not_created = 3
  integer, parameter, public :: cwt_bad_length = 10
  integer, parameter, public :: cwt_bad_spacing = 11
  integer, parameter, public :: cwt_bad_scales = 12
  integer, parameter, public :: cwt_scales_and_frequencies = 13
  integer, parameter, public :: cwt_scale_out_of_range = 14
  integer, parameter, public :: cwt_bad_voices = 15
  integer, parameter, public :: cwt_bad_hop = 16
  integer, parameter, public :: cwt_bad_tolerance = 17
  integer, parameter, public :: cwt_bad_threads = 18
  integer, parameter, public :: cwt_bad_parameter = 19
  integer, parameter, public :: cwt_misplaced_parameter = 20
  integer, parameter, public :: cwt_bad_threshold = 21
  integer, parameter, public :: cwt_too_many_rows = 22
  integer, parameter, public :: cwt_unknown_wavelet = 30
  integer, parameter, public :: cwt_unknown_method = 31
  integer, parameter, public :: cwt_unknown_boundary = 32
  integer, parameter, public :: cwt_unknown_norm = 33
  integer, parameter, public :: cwt_unknown_quantity = 34
  integer, parameter, public :: cwt_unknown_formula = 35
  integer, parameter, public :: cwt_unknown_legacy_wavelet = 36
  integer, parameter, public :: cwt_not_finite = 40
  integer, parameter, public :: cwt_wrong_shape = 41
  integer, parameter, public :: cwt_wrong_type = 42
  integer, parameter, public :: cwt_bad_index = 43
  integer, parameter, public :: cwt_needs_complex_wavelet = 44
  integer, parameter, public :: cwt_bad_times = 45
  integer, parameter, public :: cwt_bad_errors = 46
  integer, parameter, public :: cwt_lone_count = 47
  integer, parameter, public :: cwt_bad_wavelet_parameter = 50
  integer, parameter, public :: cwt_wavelet_not_finite = 51
  integer, parameter, public :: cwt_wavelet_vanishes = 52
  integer, parameter, public :: cwt_wavelet_has_mean = 53
  integer, parameter, public :: cwt_wavelet_does_not_decay = 54
  integer, parameter, public :: cwt_wavelet_too_narrow = 55
  integer, parameter, public :: cwt_above_w_max = 60
  integer, parameter, public :: cwt_no_second_derivative = 61
  integer, parameter, public :: cwt_cannot_approximate = 62
  integer, parameter, public :: cwt_hop_too_coarse = 70
  integer, parameter, public :: cwt_no_single_integral = 71
  integer, parameter, public :: cwt_not_converged = 72
  integer, parameter, public :: cwt_scales_too_sparse = 73
  integer, parameter, public :: cwt_bad_noise = 80
  integer, parameter, public :: cwt_unknown_statistic = 81
  integer, parameter, public :: cwt_bad_band = 82
  integer, parameter, public :: cwt_bad_level = 83
  integer, parameter, public :: cwt_too_few_samples = 84
  integer, parameter, public :: cwt_bad_smoothing = 85
  integer, parameter, public :: cwt_bad_field = 90
  integer, parameter, public :: cwt_method_is_1d = 91
  integer, parameter, public :: cwt_no_isotropic_form = 92
  integer, parameter, public :: cwt_bad_angles = 93
  integer, parameter, public :: cwt_tail_too_long = 94
  integer, parameter, public :: cwt_field_not_invertible = 95
  integer, parameter, public :: cwt_not_one_sided = 96
  integer, parameter, public :: cwt_bad_line_request = 97
  integer, parameter, public :: cwt_bad_bins = 98
  integer, parameter, public :: cwt_bad_peak_request = 99

  !> Warnings, from 100 on. The result is there, and no routine's status takes these values.
  integer, parameter, public :: cwt_beyond_nyquist = 100

contains

  !> The text of a status, padded with blanks.
  pure function cwt_message(status) result(text)
    integer, intent(in) :: status
    character(len=200) :: text

    select case (status)
    case (cwt_ok)
      text = "success"
    case (cwt_out_of_memory)
      text = "not enough memory"
    case (cwt_cancelled)
      text = "the call was cancelled"
    case (cwt_not_created)
      text = "the plan or wavelet has not been created, or has been destroyed"
    case (cwt_bad_length)
      text = "a signal needs at least 2 samples"
    case (cwt_bad_spacing)
      text = "the sample spacing must be positive and finite"
    case (cwt_bad_scales)
      text = "scales and frequencies must be positive and finite, and there must be at least one"
    case (cwt_scales_and_frequencies)
      text = "give scales or frequencies, not both"
    case (cwt_scale_out_of_range)
      text = "each scale times dx must lie between 1e-15 and 1e15: check their units"
    case (cwt_bad_voices)
      text = "voices must be a whole number from 1 to 1000000"
    case (cwt_bad_hop)
      text = "hop must be at least 1"
    case (cwt_bad_tolerance)
      text = "tol must lie between 0 and 1"
    case (cwt_bad_threads)
      text = "threads must be at least 1, or 0 for OpenMP's default"
    case (cwt_bad_parameter)
      text = "w_max must lie between 0.001 and 100, n_d between 1 and 4096, and n_chi between 3 and 4096"
    case (cwt_misplaced_parameter)
      text = "w_max belongs to method 'v97', n_d to 'm02' and n_chi to 'a19'"
    case (cwt_bad_threshold)
      text = "threshold must lie between 0 and 1"
    case (cwt_too_many_rows)
      text = "a transform may have at most 1048576 rows, a field 65536 planes, and a band 2048 rows: "// &
             "take fewer voices or frequencies"
    case (cwt_unknown_wavelet)
      text = "unknown wavelet: the names are 'morlet', 'mexican_hat', 'paul', 'morse', 'cbsw', 'gdw', 'cwgdw' and 'mw'"
    case (cwt_unknown_method)
      text = "unknown method: the names are 'auto', 'fft', 'v97', 'm02' and 'a19'"
    case (cwt_unknown_boundary)
      text = "unknown boundary: the names are 'symmetric', 'periodic' and 'zero'"
    case (cwt_unknown_norm)
      text = "unknown norm: the names are 'l2' and 'amplitude'"
    case (cwt_unknown_quantity)
      text = "unknown quantity: the names are 'coefficients', 'power' and 'modulus'"
    case (cwt_unknown_formula)
      text = "unknown formula: the names are 'exact' and 'single'"
    case (cwt_unknown_legacy_wavelet)
      text = "no such wavelet here: r routines take 'cbsw', 'gdw' or 'cwgdw', and c routines 'mw'"
    case (cwt_not_finite)
      text = "the input holds NaN or infinity"
    case (cwt_wrong_shape)
      text = "an array's shape does not match the plan"
    case (cwt_wrong_type)
      text = "coefficients are complex if the signal or the wavelet is, and otherwise real; power and modulus are real; "// &
             "a field is real, and has complex coefficients only with angles"
    case (cwt_bad_index)
      text = "a row, bin or lag is out of range: rows and lags must lie within the plan, and bins run from 0 to their count"
    case (cwt_needs_complex_wavelet)
      text = "bicoherence needs phases, so a complex wavelet"
    case (cwt_bad_times)
      text = "a fit needs at least 4 samples whose time and value are finite, at times that are not all equal"
    case (cwt_bad_errors)
      text = "errors must be positive"
    case (cwt_bad_wavelet_parameter)
      text = "Morlet needs omega0 from 0.1 to 1000; Paul and DOG a whole order from 1 to 100; "// &
             "Morse gamma from 0.5 to 50 and beta from 0.5 to 1000; and the others take none"
    case (cwt_wavelet_not_finite)
      text = "this is no wavelet: it holds NaN or infinity, or values beyond 1e140"
    case (cwt_wavelet_vanishes)
      text = "this is no wavelet: it is zero everywhere, or below 1e-140, or too narrow a peak to be found"
    case (cwt_wavelet_has_mean)
      text = "this is no wavelet: its mean is not zero (its Fourier transform must vanish at k = 0)"
    case (cwt_wavelet_does_not_decay)
      text = "this is no wavelet: it does not decay, or decays too slowly to tabulate"
    case (cwt_wavelet_too_narrow)
      text = "this wavelet swings too often to tabulate: its band must be at least a thousandth of its wavenumber, as that "// &
             "of Morlet(1000) is"
    case (cwt_above_w_max)
      text = "method 'v97' takes no scale above w_max / dx: raise w_max, or use method 'auto'"
    case (cwt_no_second_derivative)
      text = "method 'a19' needs a wavelet with a second derivative: use method 'auto' or 'fft'"
    case (cwt_cannot_approximate)
      text = "this method's splines cannot follow the wavelet: it is too rough, or too long for w_max; "// &
             "use method 'auto' or 'fft'"
    case (cwt_hop_too_coarse)
      text = "hop is too coarse to invert: the finest rows are aliased; lower hop, or leave out the finest scales"
    case (cwt_no_single_integral)
      text = "formula 'single' needs hop 1, two scales or more, and a wavelet that is even or one-sided: use 'exact'"
    case (cwt_not_converged)
      text = "the inverse did not converge: use more voices, a smaller hop, or a periodic or symmetric boundary"
    case (cwt_scales_too_sparse)
      text = "the scales are too sparse to invert: this wavelet sees nothing in the gaps between rows; use more voices or angles"
    case (cwt_bad_noise)
      text = "the noise needs a positive variance, and a lag-1 correlation between -1 and 1; "// &
             "or densities that are not negative, at rising frequencies"
    case (cwt_unknown_statistic)
      text = "unknown statistic: the names are 'local', 'global' and 'band'"
    case (cwt_bad_band)
      text = "a band must hold two rows or more"
    case (cwt_bad_level)
      text = "the level must lie between 0 and 1"
    case (cwt_too_few_samples)
      text = "this fit needs a stretch of at least 16 samples without a gap, and not all equal"
    case (cwt_bad_smoothing)
      text = "smoothing must be two multiples from 0 to 1000, not both 0, and the plan must keep every position: give hop to"// &
             " the call"
    case (cwt_bad_field)
      text = "a field has 2 or 3 axes of at least 2 cells, and one step, boundary and hop for each"
    case (cwt_method_is_1d)
      text = "'v97', 'm02' and 'a19' filter along one axis, and a wavelet in 2D or 3D is no product of such filters: use "// &
             "method 'auto' or 'fft'"
    case (cwt_no_isotropic_form)
      text = "an odd wavelet has no isotropic form: its values at +k and -k cancel"
    case (cwt_bad_angles)
      text = "angles need a 2D field and a Morlet wavelet, at most 1024 finite angles, and an aspect from 0.01 to 100"
    case (cwt_tail_too_long)
      text = "this wavelet's tail is too long to pad a field with zeros: use the symmetric or periodic boundary"
    case (cwt_field_not_invertible)
      text = "a field inverts only with hop 1 and periodic or symmetric boundaries; under the symmetric one, the angles must"// &
             " hold the mirror image of each, as evenly spaced ones from 0 do"
    case (cwt_not_one_sided)
      text = "measuring a frequency needs a complex wavelet that sees one sense of rotation, such as 'morlet', 'paul' or "// &
             "'morse'"
    case (cwt_bad_line_request)
      text = "ridges and synchrosqueezing need method 'auto' or 'fft' and two different rows or more; count is from 1 to 100, "// &
             "and order 1 or 2"
    case (cwt_bad_bins)
      text = "bins must be two or more rising frequencies, none below 0"
    case (cwt_bad_peak_request)
      text = "peaks needs 8 samples or more, a positive snr, a noise that is not negative, and positive widths in rising order"
    case (cwt_lone_count)
      text = "a list needs its count, and a count its list: rows with scales or frequencies, angle_count with angles, and "// &
             "bin_count with bins"
    case (cwt_beyond_nyquist)
      text = "some rows lie beyond the Nyquist frequency, and see almost nothing"
    case default
      text = "unknown status"
    end select
  end function cwt_message
end module fortcwt_status
