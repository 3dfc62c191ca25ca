/* The lock on FFTW's planner, and safety across fork. */
#define _DEFAULT_SOURCE
#include <fftw3.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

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
