loops = files(
  'loops/coherence.fypp',
  'loops/comparisons.fypp',
  'loops/elementary.fypp',
  'loops/filters.fypp',
  'loops/modes.fypp',
  'loops/products.fypp',
  'loops/resampling.fypp',
  'loops/wave_fits.fypp',
  'loops/wavenumbers.fypp',
  'loops/window_sums.fypp',
)

# The three optimisations that are turned off would undo the kernels' register blocking.
tuned = strict + fc.get_supported_arguments(
  '-fopenmp-simd', '-fno-inline', '-fno-loop-unroll-and-jam', '-fno-tree-loop-distribute-patterns',
)

# Elsewhere than on x86-64 all three variants are compiled alike, and only the baseline is run.
variant_flags = {'baseline': [], 'avx2': [], 'avx512': []}
if has_x86_kernels
  avx2 = ['-mavx2', '-mfma']
  avx512 = ['-mavx512f', '-mavx512dq', '-mfma', '-mprefer-vector-width=512']
  # Not every compiler knows the single features, so each variant falls back on its level of the architecture.
  variant_flags += {
    'avx2': fc.has_multi_arguments(avx2) ? avx2 : fc.get_supported_arguments('-march=x86-64-v3'),
    'avx512': fc.has_multi_arguments(avx512) ? avx512 : fc.get_supported_arguments('-march=x86-64-v4'),
  }
endif

kernel_variants = []
foreach variant, flags : variant_flags
  source = custom_target(
    input: 'variants.fypp',
    output: variant + '.f90',
    command: [fypp, fypp_arguments, f'-DONLY="@variant@"'],
    depend_files: loops,
  )
  kernel_variants += static_library('kernels_' + variant, source, fortran_args: tuned + flags, link_with: base, pic: true)
endforeach

core_sources += custom_target(
  input: 'kernels.fypp',
  output: 'kernels.f90',
  command: [fypp, fypp_arguments],
  depend_files: loops + files('variants.fypp'),
)
