!> The continuous wavelet transform. This is the one public module; docs/fortran.md is its manual.
module fortcwt
  use fortcwt_api_field_plans, only: cwt_destroy_field_plan, cwt_field_clear_cells, cwt_field_frequencies, cwt_field_plan, &
                                     cwt_field_positions, cwt_field_rows, cwt_field_scales, cwt_field_warning
  use fortcwt_api_maxima, only: cwt_chain_maxima
  use fortcwt_api_paper, only: cwt_default_parameters, cwt_parameters
  use fortcwt_api_plans, only: cwt_clear_positions, cwt_destroy_plan, cwt_frequencies, cwt_plan, cwt_positions, cwt_rows, &
                               cwt_scales, cwt_warning
  use fortcwt_api_significance, only: cwt_chance_anywhere, cwt_noise_moments
  ! allow(C121)
  use fortcwt_api_statuses  ! every status is public
  use fortcwt_api_types, only: cwt_field_options, cwt_int => ik, cwt_maximum, cwt_noise, cwt_options, cwt_peak, cwt_real => dp, &
                               cwt_red_noise => red_noise
  use fortcwt_api_wavelets, only: cwt_conjugate, cwt_constants, cwt_destroy_wavelet, cwt_dog, cwt_morlet, cwt_morse, &
                                  cwt_named_wavelet, cwt_paul, cwt_psi, cwt_psi_hat, cwt_wavelet, cwt_wavelet_constants, &
                                  cwt_wavelet_from_function, cwt_wavelet_from_samples, cwt_wavelet_from_spectrum
  use fortcwt_fortran_coherence, only: cwt_coherence, cwt_coherence_thresholds, cwt_cross_transform
  use fortcwt_fortran_fields, only: cwt_create_field_plan, cwt_execute_field, cwt_field_spectra, cwt_inverse_field
  use fortcwt_fortran_gaps, only: cwt_cone, cwt_field_cone, cwt_fill_gaps, cwt_inpaint_field
  use fortcwt_fortran_inverse, only: cwt_inverse
  use fortcwt_fortran_maxima, only: cwt_modulus_maxima
  use fortcwt_fortran_monitors, only: cwt_cancel, cwt_monitor, cwt_progress
  use fortcwt_fortran_noise, only: cwt_fit_background, cwt_fit_noise, cwt_fit_power_law, cwt_fit_smooth, cwt_noise_misfit
  use fortcwt_fortran_peaks, only: cwt_peaks
  use fortcwt_fortran_plans, only: cwt_create_plan
  use fortcwt_fortran_ridges, only: cwt_ridges
  use fortcwt_fortran_scale_average, only: cwt_scale_average
  use fortcwt_fortran_spectra, only: cwt_bicoherence, cwt_cross_spectrum, cwt_env_cross_spectrum, cwt_env_power_spectrum, &
                                     cwt_power_spectrum
  use fortcwt_fortran_synchrosqueeze, only: cwt_synchrosqueeze
  use fortcwt_fortran_transforms, only: cwt_execute, cwt_transform
  use fortcwt_fortran_wwz, only: cwt_wwz, cwt_wwz_fit_noise, cwt_wwz_grid, cwt_wwz_moments
  implicit none
  public  ! it holds only what it names above
end module fortcwt
