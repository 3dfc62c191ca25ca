/* Tries out threads before OpenMP starts them, since it ends the process if one is refused. */
#define _DEFAULT_SOURCE
#include <ctype.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

/* The stack that OpenMP gives its threads, or 0 for the system's default. A bare number counts kilobytes. */
static size_t team_stack(void) {
  const char *text = getenv("OMP_STACKSIZE");
  if (!text) text = getenv("GOMP_STACKSIZE");
  unsigned long number;
  char suffix = 'k';
  if (!text || sscanf(text, "%lu %c", &number, &suffix) < 1) return 0;

  /* Each unit is 2**10 of the one before. */
  const char *units = "bkmg";
  const char *unit = strchr(units, tolower((unsigned char)suffix));
  if (!unit) return 0;
  return (size_t)number << (10 * (unit - units));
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

/* Starts up to count threads, and holds them until all have been tried. It returns how many started. */
static int start_trials(trial *trials, int count, pthread_mutex_t *gate) {
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) return 0;
  const size_t stack = team_stack();
  if (stack) pthread_attr_setstacksize(&attributes, stack);

  int started = 0;
  pthread_mutex_lock(gate);
  for (; started < count; started++) {
    trials[started].gate = gate;
    if (pthread_create(&trials[started].thread, &attributes, wait_at_gate, &trials[started]) != 0) break;
  }
  pthread_mutex_unlock(gate);
  pthread_attr_destroy(&attributes);
  return started;
}

static void end_trial(const trial *self) {
  pthread_join(self->thread, NULL);
#ifdef __linux__
  /* A joined thread still counts against the limit for a moment, so wait a little for its task to go. */
  const int most_turns = 10000;
  for (int turn = 0; turn < most_turns && syscall(SYS_tgkill, getpid(), self->task, 0) == 0; turn++) sched_yield();
#endif
}

/* The largest team, up to the wanted one, that can be started now. OpenMP keeps each caller's team, so only the threads
   beyond it need a trial. */
int fortcwt_startable_threads(int wanted) {
  static _Thread_local int team = 1;
  if (wanted <= team) {
    team = wanted;
    return team;
  }
  trial *trials = calloc((size_t)(wanted - team), sizeof *trials);
  if (!trials) return team;

  pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
  const int started = start_trials(trials, wanted - team, &gate);
  for (int i = 0; i < started; i++) end_trial(&trials[i]);
  free(trials);
  team += started;
  return team;
}
