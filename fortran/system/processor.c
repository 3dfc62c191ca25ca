/* Chooses the kernels for this processor. */
#include <stdlib.h>
#include <string.h>

enum { BASELINE, AVX2, AVX512 };

/* The best kernel variant that this CPU runs, or a lower one named in FORTCWT_KERNELS. */
int fortcwt_kernel_variant(void) {
  int best = BASELINE;
#ifdef FORTCWT_X86
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2"))
    best = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? AVX512 : AVX2;
#endif
  const char *limit = getenv("FORTCWT_KERNELS");
  if (limit && strcmp(limit, "baseline") == 0) return BASELINE;
  if (limit && strcmp(limit, "avx2") == 0 && best > AVX2) return AVX2;
  return best;
}
