/* What Fortran cannot ask for itself: the CPU test, aligned memory, and safety across fork. */
#define _DEFAULT_SOURCE
#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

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

/* Memory aligned for any vector unit, or NULL. Large blocks ask for huge pages, since
   faulting them in by small pages would cost more than the arithmetic done in them. */
void *fortcwt_allocate(size_t bytes) {
  const size_t huge_page = (size_t)2 << 20;
  const int large = bytes >= huge_page;
  void *block;
  if (posix_memalign(&block, large ? huge_page : 64, bytes ? bytes : 1) != 0) return NULL;
#ifdef MADV_HUGEPAGE
  if (large) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

/* Whether so many more bytes could be had now. No page is touched. */
int fortcwt_has_memory(size_t bytes) {
  if (bytes < (size_t)32 << 20) { /* from the heap, which mostly needs no system call */
    void *volatile small = malloc(bytes);
    const int found = small != NULL;
    free(small);
    return found;
  }
  void *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return block != MAP_FAILED && munmap(block, bytes) == 0;
}

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;
static int forked;

void fortcwt_lock_planner(void) { pthread_mutex_lock(&planner); }
void fortcwt_unlock_planner(void) { pthread_mutex_unlock(&planner); }
int fortcwt_is_forked(void) { return forked; }

static void enter_child(void) {
  forked = 1;
  fortcwt_unlock_planner();
}

/* FFTW's own lock orders our planning against the host's. It must be in place before anyone
   plans, hence at load time. It does nothing in libfftw3_omp and knows nothing of fork, so
   our plans take the lock above as well. */
__attribute__((constructor)) static void start(void) {
  fftw_make_planner_thread_safe();
  pthread_atfork(fortcwt_lock_planner, fortcwt_unlock_planner, enter_child);
}
