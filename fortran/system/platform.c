/* What Fortran cannot ask for itself: the CPU test, aligned memory, threads, and safety across fork. */
#define _DEFAULT_SOURCE
#include <fftw3.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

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

/* The stack that OpenMP gives its threads, or 0 for the system's default. A bare number counts kilobytes. */
static size_t team_stack(void) {
  const char *text = getenv("OMP_STACKSIZE") ? getenv("OMP_STACKSIZE") : getenv("GOMP_STACKSIZE");
  unsigned long number;
  char suffix = 'k';
  if (!text || sscanf(text, "%lu %c", &number, &suffix) < 1) return 0;
  const char *units = "bkmg", *unit = strchr(units, suffix | 32);
  return unit ? (size_t)number << 10 * (unit - units) : 0;
}

typedef struct {
  pthread_t thread;
  pthread_mutex_t *gate;
  long task;
} trial;

static void *wait_at_gate(void *argument) {
  trial *self = argument;
#ifdef __linux__
  self->task = syscall(SYS_gettid);
#endif
  pthread_mutex_lock(self->gate);
  pthread_mutex_unlock(self->gate);
  return NULL;
}

/* The largest team, up to the wanted one, that can be started now. OpenMP ends the process if a thread is refused, so
   the threads are tried here first. It keeps each caller's team, so only a larger one needs a trial. */
int fortcwt_startable_threads(int wanted) {
  static _Thread_local int team = 1;
  if (wanted <= team) return team = wanted;
  trial *trials = calloc((size_t)(wanted - team), sizeof *trials);
  pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
  pthread_attr_t attributes;
  int started = 0;
  if (trials && pthread_attr_init(&attributes) == 0) {
    if (team_stack()) pthread_attr_setstacksize(&attributes, team_stack());
    pthread_mutex_lock(&gate);
    for (; started < wanted - team; started++) {
      trials[started].gate = &gate;
      if (pthread_create(&trials[started].thread, &attributes, wait_at_gate, &trials[started]) != 0) break;
    }
    pthread_mutex_unlock(&gate);
    pthread_attr_destroy(&attributes);
  }
  for (int i = 0; i < started; i++) {
    pthread_join(trials[i].thread, NULL);
#ifdef __linux__ /* a joined thread still counts against the limit for a moment */
    for (int turn = 0; turn < 10000 && syscall(SYS_tgkill, getpid(), trials[i].task, 0) == 0; turn++) sched_yield();
#endif
  }
  free(trials);
  return team += started;
}

/* FFTW tells its planner's threads from version 3.3.9 on. */
#pragma weak fftw_planner_nthreads
int fftw_planner_nthreads(void);

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;
static int forked, hosts_threads;

/* A host's fftw_plan_with_nthreads would apply to our plans too, so it is put aside while we plan. */
void fortcwt_lock_planner(void) {
  pthread_mutex_lock(&planner);
  hosts_threads = fftw_planner_nthreads ? fftw_planner_nthreads() : 1;
  if (hosts_threads > 1) fftw_plan_with_nthreads(1);
}

void fortcwt_unlock_planner(void) {
  if (hosts_threads > 1) fftw_plan_with_nthreads(hosts_threads);
  pthread_mutex_unlock(&planner);
}

int fortcwt_is_forked(void) { return forked; }

static void enter_child(void) {
  forked = 1;
  fortcwt_unlock_planner();
}

/* Whether this process was forked before the library was loaded. Linux keeps that among a task's flags. */
static int was_forked(void) {
  const unsigned forked_without_exec = 0x40;
  char line[512] = "";
  unsigned flags = 0;
  FILE *file = fopen("/proc/self/stat", "r");
  if (!file) return 0;
  const char *after_name = fgets(line, sizeof line, file) ? strrchr(line, ')') : NULL;
  fclose(file);
  return after_name && sscanf(after_name, ") %*c %*d %*d %*d %*d %*d %u", &flags) == 1 && (flags & forked_without_exec);
}

/* FFTW's own lock orders our planning against the host's. It must be in place before anyone
   plans, hence at load time. It does nothing in libfftw3_omp and knows nothing of fork, so
   our plans take the lock above as well. */
__attribute__((constructor)) static void start(void) {
  forked = was_forked();
  fftw_make_planner_thread_safe();
  pthread_atfork(fortcwt_lock_planner, fortcwt_unlock_planner, enter_child);
}
