!> The continuous wavelet transform. This is the one public module; docs/fortran.md is its manual.
module fortcwt
  use fortcwt_kinds, only: cwt_int => ik, cwt_real => dp
  use fortcwt_inverses, only: cwt_inverse
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_options, only: cwt_options
  use fortcwt_planning, only: cwt_create_plan, cwt_default_parameters, cwt_parameters
  use fortcwt_plans, only: cwt_clear_positions, cwt_destroy_plan, cwt_frequencies, cwt_plan, cwt_positions, cwt_rows, &
                           cwt_scales
  use fortcwt_reductions, only: cwt_bicoherence, cwt_cross_spectrum, cwt_env_power_spectrum, cwt_modulus_maxima, &
                                cwt_power_spectrum
  ! allow(C121)
  use fortcwt_status  ! every status is public
  use fortcwt_transforms, only: cwt_execute, cwt_transform
  use fortcwt_wavelets, only: cwt_conjugate, cwt_constants, cwt_destroy_wavelet, cwt_dog, cwt_morlet, cwt_morse, &
                              cwt_named_wavelet, cwt_paul, cwt_psi, cwt_psi_hat, cwt_wavelet, cwt_wavelet_constants, &
                              cwt_wavelet_from_function, cwt_wavelet_from_samples, cwt_wavelet_from_spectrum
  implicit none
  public  ! it holds only what it names above
end module fortcwt
