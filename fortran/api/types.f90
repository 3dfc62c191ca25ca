!> The kinds, types and small services from below that adapters need.
module fortcwt_api_types
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_arrays, only: array_view, complex_double, long_integer, not_given, one_byte, real_double, short_integer, view_at
  use fortcwt_field_options, only: cwt_field_options, set_option
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_memory_fit, only: red_noise
  use fortcwt_monitor, only: rows_done, stop_call
  use fortcwt_noise, only: cwt_noise
  use fortcwt_options, only: cwt_options, set_option
  use fortcwt_peaks, only: cwt_peak
  use fortcwt_platform, only: default_threads, kernel_variant, set_default_threads
  use fortcwt_views, only: view
  implicit none
  private
  public :: dp, ik, sp
  public :: array_view, not_given, view, view_at, complex_double, real_double, short_integer, long_integer, one_byte
  public :: cwt_options, cwt_field_options, set_option
  public :: cwt_maximum, cwt_noise, cwt_peak, red_noise
  public :: default_threads, set_default_threads, kernel_variant, rows_done, stop_call
end module fortcwt_api_types
